import type { Stores } from '../platform/blobs.ts';
import { leadFigure } from './lead-figure.ts';
import type { Answer } from './read-answer.ts';
import { articleOf, isArticle } from './view/article.ts';
import { documentOf, titleOf } from './view/document.ts';
import { htmlOf, tag } from './view/markup.ts';
import { documentStyle, pageStyle } from './view/style.ts';

const policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

/** A job's answer as one HTML file, which loads nothing and can run nothing. */
export async function renderPage(stores: Stores, answer: Answer): Promise<Response> {
  const { id, model, profile, finishedAt, result } = answer;
  const content = isArticle(result) ? articleOf(result, await leadFigure(stores, answer)) : documentOf(result);
  const about = `Written by the model ${model} on ${finishedAt.slice(0, 10)}. It may hold mistakes. ${id}`;
  const html = `<!doctype html>
<html>
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
${htmlOf(tag('title', {}, titleOf(result) ?? profile ?? id))}
<style>${pageStyle}${documentStyle}</style>
</head>
<body>
${htmlOf(tag('main', {}, content))}
${htmlOf(tag('footer', {}, about))}
</body>
</html>
`;
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': `${policy}; sandbox` };
  return new Response(html, { headers });
}
