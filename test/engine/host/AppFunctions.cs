using System.Reflection;
using System.Reflection.Emit;
using Microsoft.Azure.WebJobs;
using Microsoft.Azure.WebJobs.Extensions.DurableTask;
using Newtonsoft.Json.Linq;

/// <summary>WebJobs finds functions by their attributes, so each of the app's gets a method that calls the worker.</summary>
class AppFunctions(JArray functions) : ITypeLocator
{
    readonly Type emitted = Emit(functions);

    public IReadOnlyList<Type> GetTypes() => [emitted, typeof(Startup)];

    static Type Emit(JArray functions)
    {
        var type = AssemblyBuilder.DefineDynamicAssembly(new("App"), AssemblyBuilderAccess.Run)
            .DefineDynamicModule("App")
            .DefineType("Functions", TypeAttributes.Public);
        foreach (var function in functions)
        {
            var name = (string)function["name"]!;
            var (trigger, relayName) = Bind(function["trigger"]!);
            var relay = typeof(Relays).GetMethod(relayName)!;
            var method = type.DefineMethod(
                name, MethodAttributes.Public | MethodAttributes.Static, relay.ReturnType, [relay.GetParameters()[1].ParameterType]);
            method.SetCustomAttribute(Attribute<FunctionNameAttribute>([name]));
            method.DefineParameter(1, ParameterAttributes.None, "trigger").SetCustomAttribute(trigger);
            var body = method.GetILGenerator();
            body.Emit(OpCodes.Ldstr, name);
            body.Emit(OpCodes.Ldarg_0);
            body.Emit(OpCodes.Call, relay);
            body.Emit(OpCodes.Ret);
        }
        return type.CreateType();
    }

    static (CustomAttributeBuilder, string) Bind(JToken trigger) => (string?)trigger["type"] switch
    {
        "queueTrigger" => (
            Attribute<QueueTriggerAttribute>([(string)trigger["queueName"]!], ("Connection", (string?)trigger["connection"])),
            nameof(Relays.Queue)),
        // The monitor, which makes up for missed ticks, is in a package of its own.
        "timerTrigger" => (
            Attribute<TimerTriggerAttribute>([(string)trigger["schedule"]!], ("UseMonitor", false)),
            nameof(Relays.Timer)),
        "orchestrationTrigger" => (Attribute<OrchestrationTriggerAttribute>([]), nameof(Relays.Orchestration)),
        "activityTrigger" => (Attribute<ActivityTriggerAttribute>([]), nameof(Relays.Activity)),
        var other => throw new NotSupportedException($"The rig has no {other}."),
    };

    static CustomAttributeBuilder Attribute<T>(object[] arguments, params (string Name, object? Value)[] properties) => new(
        typeof(T).GetConstructor([.. arguments.Select(it => it.GetType())])!,
        arguments,
        [.. properties.Select(it => typeof(T).GetProperty(it.Name)!)],
        [.. properties.Select(it => it.Value)]);
}

public static class Relays
{
    public static Task Queue(string name, string message) => Worker.Invoke(name, new { @string = message });

    public static Task Timer(string name, TimerInfo timer) => Worker.Invoke(name, new { json = JObject.FromObject(timer).ToString() });

    public static Task<object?> Orchestration(string name, string history) => Worker.Invoke(name, new { @string = history });

    public static Task<object?> Activity(string name, string? input) => Worker.Invoke(name, new { @string = input });
}
