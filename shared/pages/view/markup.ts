// The server and the console both draw with this folder, so it uses nothing of Node's or of a browser's.

export interface Tag {
  name: string;
  attributes: Record<string, string>;
  children: (Tag | string)[];
}

/** A string is always text. */
export type Content = Tag | string | false | undefined | Content[];

const flat = (content: Content): Tag['children'] =>
  Array.isArray(content) ? content.flatMap(flat) : content ? [content] : [];

export function tag(name: string, attributes: Tag['attributes'], ...children: Content[]): Tag {
  return { name, attributes, children: flat(children) };
}

const escape = (text: string): string =>
  text.replace(/[&<>"]/g, (sign) => `&${{ '&': 'amp', '<': 'lt', '>': 'gt' }[sign] ?? 'quot'};`);

export function htmlOf(node: Tag | string): string {
  if (typeof node === 'string') return escape(node);
  const attributes = Object.entries(node.attributes).map(([name, value]) => ` ${name}="${escape(value)}"`);
  const start = `<${node.name}${attributes.join('')}>`;
  return node.name === 'img' ? start : `${start}${node.children.map(htmlOf).join('')}</${node.name}>`;
}
