import { createElement, type VNode } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import { articleOf, isArticle } from '../../../../../shared/pages/view/article.ts';
import { documentOf } from '../../../../../shared/pages/view/document.ts';
import type { Tag } from '../../../../../shared/pages/view/markup.ts';
import { documentStyle } from '../../../../../shared/pages/view/style.ts';
import type { LeadFigure } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Notice } from '../../parts/states.tsx';

// The console's policy allows no inline style, but does allow a sheet that its own script builds.
const sheet = new CSSStyleSheet();
sheet.replaceSync(documentStyle);
document.adoptedStyleSheets.push(sheet);

function draw({ name, attributes, children }: Tag): VNode {
  return createElement(name, attributes, ...children.map((child) => (typeof child === 'string' ? child : draw(child))));
}

/** What the job's page holds, drawn by the code that draws it there. `path` is the job's in the API. */
export function Answer({ value, path }: { value: unknown; path: string }): VNode {
  const { data, error, outdated } = useResource<LeadFigure>(isArticle(value) ? `${path}/figure` : null);
  const image = useBlobUrl(data?.image ?? null);
  if (!isArticle(value)) return draw(documentOf(value));
  return (
    <>
      {error && !data && <Notice title="The figure could not be loaded">{error.message}</Notice>}
      {draw(articleOf(value, data && !outdated ? { ...data, image } : undefined))}
    </>
  );
}

/** The console's policy allows no data URL. */
function useBlobUrl(png: string | null): string | null {
  const url = useMemo(() => {
    if (!png) return null;
    const bytes = Uint8Array.from(atob(png.slice(png.indexOf(',') + 1)), (byte) => byte.charCodeAt(0));
    return URL.createObjectURL(new Blob([bytes], { type: 'image/png' }));
  }, [png]);
  useEffect(() => () => URL.revokeObjectURL(url ?? ''), [url]);
  return url;
}
