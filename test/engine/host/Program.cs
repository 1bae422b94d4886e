// Microsoft's Durable engine, queue listener and timer, set up as the Functions host sets them up for a Node app.
// Started by ../worker.ts in the app's folder, with the app's functions as its argument.
using Microsoft.Azure.WebJobs;
using Microsoft.Azure.WebJobs.Extensions.DurableTask;
using Microsoft.Azure.WebJobs.Host.Config;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Newtonsoft.Json.Linq;

// The extension blocks a thread for as long as an orchestrator is with the worker.
ThreadPool.SetMinThreads(64, 64);
Worker.Connect();

var hostJson = new ConfigurationBuilder().AddJsonFile(Path.GetFullPath("host.json")).Build();

var host = new HostBuilder()
    .ConfigureWebJobs(jobs =>
    {
        jobs.AddAzureStorageCoreServices();
        jobs.AddAzureStorageQueues();
        jobs.AddTimers();
        jobs.AddDurableTask();
    })
    .ConfigureAppConfiguration(settings => settings
        .AddInMemoryCollection(hostJson.AsEnumerable().Select(it => KeyValuePair.Create($"AzureWebJobs:{it.Key}", it.Value)))
        .AddEnvironmentVariables())
    .ConfigureLogging(logs => logs
        .SetMinimumLevel(LogLevel.Warning)
        // Every 404 by which the engine learns that it has to create something.
        .AddFilter("Azure.Core", LogLevel.Error)
        .AddSimpleConsole(format => format.SingleLine = true)
        .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace))
    .ConfigureServices(services => services
        .AddSingleton<ITypeLocator>(new AppFunctions(JArray.Parse(args[0])))
#pragma warning disable CS0618
        .AddSingleton<IWebHookProvider, NoWebHooks>())
    .Build();

await host.StartAsync();
await host.Services.GetRequiredService<IJobHost>().CallAsync(nameof(Startup.AnnounceClient));
await host.WaitForShutdownAsync();

public static class Startup
{
    [NoAutomaticTrigger, FunctionName(nameof(AnnounceClient))]
    public static void AnnounceClient([DurableClient] string durableClient) => Worker.Send(new { durableClient });
}

/// <summary>The client binding must name a public URL, though a Node app calls only its private one.</summary>
class NoWebHooks : IWebHookProvider
{
    public Uri GetUrl(IExtensionConfigProvider extension) => new("http://127.0.0.1:9/runtime/webhooks/durabletask");
}
