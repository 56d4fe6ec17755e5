// Keeping a name that reads from right to left, as Hebrew and Arabic do, apart from the words and
// figures around it. Otherwise the browser would draw the figure after such a name inside it.

const [BEGIN, END] = ["\u2068", "\u2069"]; // Unicode's invisible brackets for an isolated text
const TURNS_TEXT =
  /[\u0590-\u08ff\u200f\u202a-\u202e\u2066-\u2069\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

export const isolated = (name) =>
  TURNS_TEXT.test(name) ? BEGIN + name.replace(/[\u2066-\u2069]/g, "") + END : name;

/** A text that was cut short, with the bracket closed if the cut fell inside a name. */
export const closed = (text) =>
  text.lastIndexOf(BEGIN) > text.lastIndexOf(END) ? text + END : text;

/** A function that copies any data, with these names isolated wherever its texts mention them. */
export function isolating(names) {
  const turning = names.filter((name) => TURNS_TEXT.test(name));
  if (!turning.length) return (data) => data;
  const choices = turning
    .sort((a, b) => b.length - a.length)
    .map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  const mention = new RegExp(`(?<!\\p{L})(?:${choices.join("|")})(?!\\p{L})`, "gu");
  const revive = (_, value) =>
    typeof value === "string" ? value.replace(mention, isolated) : value;
  return (data) => JSON.parse(JSON.stringify(data ?? null), revive);
}
