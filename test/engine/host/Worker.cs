using System.Collections.Concurrent;
using System.Diagnostics;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;

/// <summary>The Node process, reached by lines of JSON on standard input and output where the Functions host uses gRPC.</summary>
static class Worker
{
    static readonly ConcurrentDictionary<string, TaskCompletionSource<object?>> running = new();
    static readonly JsonSerializerSettings verbatim = new() { DateParseHandling = DateParseHandling.None };
    static readonly TextWriter output = TextWriter.Synchronized(new StreamWriter(Console.OpenStandardOutput()) { AutoFlush = true });

    public static void Send(object message) => output.WriteLine(JsonConvert.SerializeObject(message));

    public static Task<object?> Invoke(string name, object data)
    {
        var id = Guid.NewGuid().ToString();
        var invocation = running[id] = new();
        Send(new { id, name, data });
        return invocation.Task;
    }

    public static void Connect()
    {
        // The extension prints too.
        Console.SetOut(Console.Error);
        new Thread(ReadAnswers) { IsBackground = true }.Start();
    }

    static void ReadAnswers()
    {
        while (Console.ReadLine() is { } line) ThreadPool.QueueUserWorkItem(_ => Finish(Parse(line)!));
        // The worker is gone. Dying with it, with no lease or message given back, is the crash that the tests want.
        Process.GetCurrentProcess().Kill();
    }

    static void Finish(JToken answer)
    {
        running.Remove((string)answer["id"]!, out var invocation);
        if (answer["error"] is { } error)
        {
            // The extension reads a failed orchestrator's state out of this very wording.
            invocation!.SetException(new Exception($"Result: Failure\nException: {error["message"]}\nStack: {error["stack"]}"));
        }
        else invocation!.SetResult(ValueOf(answer["returnValue"] as JObject));
    }

    static object? ValueOf(JObject? typedData) => typedData?.Properties().SingleOrDefault() switch
    {
        null => null,
        { Name: "json" } json => Parse((string)json.Value!),
        var plain => ((JValue)plain.Value).Value,
    };

    static JToken? Parse(string json) => JsonConvert.DeserializeObject<JToken>(json, verbatim);
}
