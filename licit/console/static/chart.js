// The day's prices and volume. Floats only place the marks: a figure that is read out is the server's text.
import uPlot from "./uPlot.esm.js";
import { always, byId } from "./basics.js";

const HEIGHT = 150;
const MINUTE_MS = 60_000;
const STEPS_MS = [1, 2, 5, 10, 15, 30, 60, 120, 240, 360].map((minutes) => minutes * MINUTE_MS);
const FONT = "11px system-ui, sans-serif";
const box = byId("chart");
const colour = (name) => getComputedStyle(box).getPropertyValue(`--${name}`);
const { lang } = document.documentElement;
const exact = new Intl.NumberFormat(lang, { useGrouping: "always", maximumFractionDigits: 12 });
const short = new Intl.NumberFormat(lang, { notation: "compact" });
const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "short", timeZone: "Europe/Budapest" });

let drawn;
let minutes = [];
let chart;

// With no pointer on the chart, its legend shows the last minute.
const readOut = (column, format) => (_, __, ___, place) => format((minutes[place] ?? minutes.at(-1))[column]);
const axis = (format, more) => ({
  font: FONT,
  stroke: colour("quiet"),
  grid: { stroke: colour("line"), width: 1 },
  ticks: { show: false },
  values: (_, marks) => marks.map((mark) => format.format(mark)),
  size: (_, labels) => 14 + 6.5 * Math.max(3, ...(labels ?? []).map((label) => label.length)),
  ...more,
});

function priceRange(_, low, high) {
  const span = high - low || Math.abs(high) / 100 || 1;
  // The lowest third is the volume's.
  return [low - span * 0.6, high + span * 0.15];
}

const options = () => ({
  width: box.clientWidth,
  height: HEIGHT,
  cursor: { y: false, drag: { x: false } },
  scales: {
    x: { time: false, range: () => [Number(minutes[0][0]) - 2 * MINUTE_MS, Number(minutes.at(-1)[0]) + 2 * MINUTE_MS] },
    price: { range: priceRange },
    volume: { range: (_, __, most) => [0, most * 3.5] },
  },
  axes: [
    axis(clock, { size: 24, incrs: STEPS_MS }),
    axis(exact, { scale: "price", space: 24 }),
    axis(short, { scale: "volume", side: 1, space: 24, grid: { show: false } }),
  ],
  series: [
    { label: box.dataset.time, value: readOut(0, (time) => clock.format(Number(time))) },
    { label: box.dataset.price, value: readOut(1, exact.format), scale: "price", stroke: colour("accent"), width: 2, paths: uPlot.paths.stepped({ align: 1 }) },
    { label: box.dataset.volume, value: readOut(2, exact.format), scale: "volume", fill: colour("edge"), width: 0, points: { show: false }, paths: uPlot.paths.bars({ size: [0.7, 8, 1] }) },
  ],
});

always(() => {
  const series = byId("series").dataset.minutes.trim();
  if (series === drawn) return;
  drawn = series;
  box.hidden = !series;
  if (!series) return;
  minutes = series.split(" ").map((minute) => minute.split(","));
  const data = [0, 1, 2].map((column) => minutes.map((minute) => Number(minute[column])));
  if (chart) chart.setData(data);
  else chart = new uPlot(options(), data, box);
});

new ResizeObserver(() => {
  if (chart && !box.hidden && chart.width !== box.clientWidth) chart.setSize({ width: box.clientWidth, height: HEIGHT });
}).observe(box);
