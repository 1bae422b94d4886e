import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { useStore } from '../state/store.ts';
import { isDark } from '../state/theme.ts';

export interface Series {
  label: string;
  /** The name of a colour in tokens.css. */
  tone: string;
  values: number[];
}

export interface ChartProps {
  /** What the chart shows, for those who cannot see it. */
  label: string;
  /** `bars` stacks the series over steps that are evenly spaced; `steps` draws each as a staircase over `xs`. */
  shape: 'bars' | 'steps';
  xs: number[];
  series: Series[];
  formatX: (x: number) => string;
  formatY: (y: number) => string;
  /** Counts get no tick between two whole numbers. */
  whole?: boolean;
  /** Said in place of the marks, where every value is zero. */
  empty: string;
}

const height = 200;
const wholeSteps = Array.from({ length: 10 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();

/** Bars are stacked by drawing each running total, the tallest first. */
function dataOf({ shape, xs, series }: ChartProps): uPlot.AlignedData {
  const totalUpTo = (last: number) =>
    xs.map((_, at) => series.slice(0, last + 1).reduce((sum, { values }) => sum + Math.max(0, values[at] ?? 0), 0));
  return [xs, ...series.map(({ values }, index) => (shape === 'bars' ? totalUpTo(index) : values)).reverse()];
}

function optionsOf(host: HTMLElement, latest: () => ChartProps): Omit<uPlot.Options, 'width'> {
  const { shape, series, whole } = latest();
  const bars = shape === 'bars';
  const colour = (token: string): string => {
    host.style.color = `var(--${token})`;
    return getComputedStyle(host).color;
  };
  const axis = { stroke: colour('muted'), font: `11px ${getComputedStyle(host).fontFamily}`, ticks: { show: false } };
  const marks = (tone: string): uPlot.Series =>
    bars
      ? { fill: colour(tone), width: 0, paths: uPlot.paths.bars?.({ size: [0.7, 36] }) }
      : {
          stroke: colour(tone),
          fill: colour(tone).replace(')', ', 0.1)'),
          width: 2,
          paths: uPlot.paths.stepped?.({ align: 1 }),
        };
  return {
    height,
    padding: [10, 18, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
    scales: {
      x: { time: false, range: (_, min, max) => (bars ? [min - 0.5, max + 0.5] : [0, max * 1.03 || 1]) },
      y: { range: (_, _min, max) => [0, max * 1.08 || 1] },
    },
    axes: [
      {
        ...axis,
        size: 28,
        space: 72,
        grid: { show: false },
        incrs: wholeSteps,
        values: (_, ticks) => ticks.map(latest().formatX),
      },
      {
        ...axis,
        space: 36,
        size: (_, labels: string[] | null) => 14 + 7 * Math.max(1, ...(labels ?? []).map(({ length }) => length)),
        grid: { stroke: colour('line-soft'), width: 1 },
        ...(whole && { incrs: wholeSteps }),
        values: (_, ticks) => ticks.map(latest().formatY),
      },
    ],
    series: [{}, ...series.map(({ tone }) => ({ ...marks(tone), points: { show: false } })).reverse()],
  };
}

export function Chart(props: ChartProps): VNode {
  const { label, xs, series, formatX, formatY, empty } = props;
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const latest = useRef(props);
  latest.current = props;
  const [pointed, setPointed] = useState<number | null>(null);
  const dark = useStore(isDark);

  useLayoutEffect(() => {
    const element = host.current;
    if (!element) return;
    const hooks = { setCursor: [({ cursor }: uPlot) => setPointed(cursor.idx ?? null)] };
    const options = { ...optionsOf(element, () => latest.current), width: element.clientWidth, hooks };
    const drawn = (plot.current = new uPlot(options, dataOf(latest.current), element));
    const sizes = new ResizeObserver(() => drawn.setSize({ width: element.clientWidth, height }));
    sizes.observe(element);
    return () => {
      sizes.disconnect();
      drawn.destroy();
    };
  }, [dark]);
  useLayoutEffect(() => plot.current?.setData(dataOf(props)), [JSON.stringify([xs, series])]);

  /** The arrow keys do what the pointer does. */
  function step(event: KeyboardEvent): void {
    const last = xs.length - 1;
    const to = { ArrowLeft: (pointed ?? last + 1) - 1, ArrowRight: (pointed ?? -1) + 1, Home: 0, End: last }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    pointAt(xs[Math.max(0, Math.min(last, to))]);
  }
  const pointAt = (x?: number) =>
    plot.current?.setCursor({ left: x === undefined ? -10 : plot.current.valToPos(x, 'x'), top: 0 });

  const x = pointed === null ? undefined : xs[pointed];
  return (
    <figure class="chart">
      <figcaption aria-live="polite">
        {series.map(({ label: name, tone, values }) => (
          <span key={name} class="key">
            <i style={{ background: `var(--${tone})` }} />
            <span class="clip">{name}</span>
            {x !== undefined && <b>{formatY(values[pointed ?? 0] ?? 0)}</b>}
          </span>
        ))}
        {x !== undefined && <span class="pointed">{formatX(x)}</span>}
      </figcaption>
      <div
        ref={host}
        class="plot"
        role="img"
        aria-label={label}
        tabIndex={0}
        onKeyDown={step}
        onBlur={() => pointAt()}
      />
      {series.every(({ values }) => values.every((value) => value === 0)) && <p class="chart-empty">{empty}</p>}
    </figure>
  );
}
