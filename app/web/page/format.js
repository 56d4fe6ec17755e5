// Numbers in words, and values as colours.

const formats = [0, 1, 2, 3, 4].map(
  (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

export function fixed(value, digits = 1) {
  if (!Number.isFinite(value)) return "–";
  return formats[digits].format(Math.abs(value) < 0.5 * 10 ** -digits ? 0 : value).replace("-", "−");
}

export function figure(value) {
  const size = Math.abs(value);
  return fixed(value, size >= 100 ? 0 : size >= 10 ? 1 : size >= 1 ? 2 : 3).replace(/(\.\d*?)0+$/, "$1").replace(/\.$/, "");
}

export const signed = (value) => (value >= 0.05 ? "+" : "") + fixed(value);

export const shortened = (text, longest) => (text.length > longest ? `${text.slice(0, longest - 1)}…` : text);

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const largest = (values, least = 0) => values.reduce((most, value) => (value > most ? value : most), least);

export const range = (count) => Array.from({ length: count }, (_, at) => at);

export const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#1d2733", "#8a939e", "#8c6d31", "#7b52ab"];

function ramp(...stops) {
  return (share) => {
    const place = Math.min(Math.max(share || 0, 0), 0.9999) * (stops.length - 1);
    const [from, to] = stops.slice(Math.floor(place));
    return `rgb(${from.map((start, at) => Math.round(start + (to[at] - start) * (place % 1)))})`;
  };
}

export const carbonColour = ramp([0, 114, 178], [86, 180, 233], [227, 197, 95], [213, 94, 0], [92, 36, 0]);
export const priceColour = ramp([240, 238, 247], [188, 180, 220], [128, 110, 184], [70, 30, 130]);
