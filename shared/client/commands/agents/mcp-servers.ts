import { misuse } from '../terminal/exit-codes.ts';

export interface McpServer {
  name: string;
  url: URL;
  headers: Headers;
}

export interface ServerFlags {
  mcpServer?: string[];
  mcpToken?: string[];
  mcpHeader?: string[];
}

/** The servers, and a function that takes their secrets out of a text. No message here quotes a flag's value. */
export function readServers(
  flags: ServerFlags,
  env: NodeJS.ProcessEnv,
): { servers: McpServer[]; hide: (text: string) => string } {
  const urls = named('--mcp-server', 'url', flags.mcpServer);
  const [tokens, headers] = [
    named('--mcp-token', 'token', flags.mcpToken),
    named('--mcp-header', 'Header: value', flags.mcpHeader),
  ];
  if (new Set(urls.map(([name]) => name)).size < urls.length) throw misuse('Two of --mcp-server have the same name.');
  if ([...tokens, ...headers].some(([name]) => !urls.some(([server]) => server === name)))
    throw misuse('Each --mcp-token and --mcp-header must start with the name of an --mcp-server, as in name=….');

  const servers = urls.map(([name, address]): McpServer => {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (!url || !/^https?:$/.test(url.protocol)) throw misuse(`The --mcp-server ${name} needs an http or https URL.`);
    if (url.username || url.password) throw misuse(`The URL of ${name} holds a password. Give it with --mcp-header.`);
    const given = (from: [string, string][], suffix: string) =>
      [
        env[`TWOLANE_MCP_${name.toUpperCase().replaceAll('-', '_')}_${suffix}`]?.trim() || [],
        from.flatMap(([server, value]) => (server === name ? value : [])),
      ].flat();
    const bearers = given(tokens, 'TOKEN').map((token) => `authorization: Bearer ${token.replace(/^Bearer\s+/i, '')}`);
    return { name, url, headers: parseHeaders(name, [...bearers, ...given(headers, 'HEADER')]) };
  });

  const secrets = servers
    .flatMap(({ url, headers: sent }) => [...sent.values(), ...url.searchParams.values()])
    .map((value) => value.replace(/^(Bearer|Basic|Token)\s+/i, ''))
    // A shorter value, such as a version, would be found in any text.
    .filter((value) => value.length >= 6)
    .flatMap((value) => [value, JSON.stringify(value).slice(1, -1), encodeURIComponent(value)])
    .sort((a, b) => b.length - a.length);
  return { servers, hide: (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, '(hidden)'), text) };
}

function named(flag: string, what: string, values: string[] = []): [string, string][] {
  return values.map((text) => {
    const [, name, value] = /^([\w-]{1,30})=(.+)$/s.exec(text) ?? [];
    if (!name || !value) throw misuse(`Write ${flag} as "name=${what}", with a name of letters, digits, - or _.`);
    return [name, value.trim()];
  });
}

/** Of two with one name, the later counts. */
function parseHeaders(server: string, lines: string[]): Headers {
  const headers = new Headers();
  for (const line of lines) {
    const [, name, value] = /^([\w-]+):\s*([ -~]+)$/.exec(line) ?? [];
    if (!name || !value)
      throw misuse(`A token or header for ${server} is not valid. A header reads "Name: value", in ASCII.`);
    headers.set(name, value);
  }
  return headers;
}
