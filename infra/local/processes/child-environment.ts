export type Environment = Record<string, string>;

/** Settings reach a child only by being passed to it, and ambient credentials never do. */
const withheld = /^(TWOLANE_|OPENAI_|ANTHROPIC_|AZURE|APPLICATIONINSIGHTS_|APPINSIGHTS_|OTEL_|PG[A-Z]+$)/i;

export function childEnvironment(settings: Environment = {}, ambient: NodeJS.ProcessEnv = process.env): Environment {
  const inherited: Environment = {};
  for (const [name, value] of Object.entries(ambient)) {
    if (value !== undefined && !withheld.test(name)) inherited[name] = value;
  }
  return { ...inherited, ...settings };
}
