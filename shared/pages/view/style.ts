/** What the console's own styles give a document, for a page that stands alone. */
export const pageStyle = `
:root {
  color-scheme: light dark;
  --surface: #ffffff; --sunken: #f4f5f7; --line: #e3e4e8; --ink: #1a1c21; --muted: #646975;
  --sans: -apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif;
}
@media screen and (prefers-color-scheme: dark) {
  :root { --surface: #17181c; --sunken: #212329; --line: #2a2c33; --ink: #ececef; --muted: #9a9eaa; }
}
body { max-width: 44rem; margin: 0 auto; padding: clamp(1.5rem, 6vw, 4rem) 1.25rem; font-family: var(--sans); color: var(--ink); background: var(--surface); }
footer { margin-top: 3rem; padding-top: 1rem; border-top: 1px solid var(--line); font-size: 0.75rem; color: var(--muted); overflow-wrap: anywhere; }
`;

export const documentStyle = `
.document { max-width: 44rem; font-size: 0.9063rem; line-height: 1.65; overflow-wrap: anywhere; }
.document :is(h2, h3, h4, h5, h6) { margin: 1.4em 0 0.3em; font-size: 1em; font-weight: 600; line-height: 1.3; }
.document h2 { font-size: 1.4em; letter-spacing: -0.015em; }
.document :is(p, ul, ol, table) { margin: 0 0 0.75em; }
.document :is(p, dd) { white-space: pre-wrap; }
.document :is(ul, ol) { padding-left: 1.3em; }
.document li > p { margin-bottom: 0.3em; }
.document ol > li + li { margin-top: 1em; }
.document dl { display: grid; grid-template-columns: minmax(0, 1fr) minmax(0, 3fr); gap: 1em; margin: 0.3em 0; }
.document :is(dt, th) { color: var(--muted); font-weight: 400; }
.document dd { margin: 0; }
.document table { width: 100%; border-collapse: collapse; font-size: 0.92em; }
.document :is(th, td) { padding: 0.35em 1em 0.35em 0; border-bottom: 1px solid var(--line); text-align: start; vertical-align: top; }
.document > :first-child, .document > section:first-child > :first-child { margin-top: 0; }
.document > :last-child { margin-bottom: 0; }

.story { font: 1.0938rem/1.65 Charter, 'Bitstream Charter', 'Sitka Text', Cambria, Georgia, serif; }
.story :is(h2, h3, figcaption, .no-figure) { font-family: var(--sans); }
.story > h2 { margin-bottom: 0.5em; font-size: clamp(1.6rem, 5vw, 2.25rem); font-weight: 700; line-height: 1.15; letter-spacing: -0.02em; text-wrap: balance; }
.story h3 { margin-top: 1.8em; font-size: 1.1em; }
.story .standfirst { font-size: 1.14em; line-height: 1.5; color: var(--muted); }
.story figure { margin: 2em 0; break-inside: avoid; }
.story img { display: block; box-sizing: border-box; width: 100%; max-height: 40rem; padding: clamp(0.5rem, 2.5vw, 1.25rem); object-fit: contain; background: #ffffff; border: 1px solid var(--line); border-radius: 8px; }
.story :is(figcaption, .no-figure) { margin-top: 0.75em; font-size: 0.875rem; line-height: 1.5; }
.story figcaption > * { display: block; }
.story :is(small, .no-figure) { color: var(--muted); }
.story .no-figure { margin: 1.75em 0; padding-left: 0.9em; border-left: 3px solid var(--line); }
.story .takeaways { margin: 2em 0; padding: 1.1em 1.3em 0.4em; background: var(--sunken); border-radius: 8px; break-inside: avoid; }
.story .takeaways h3 { margin-top: 0; }
`;
