// Exact arithmetic on the API's decimal strings, as BigInt ten-thousandths.

const PLACES = 4;

export function units(text) {
  const [whole, fraction = ""] = String(text).split(".");
  return BigInt(whole + fraction.padEnd(PLACES, "0").slice(0, PLACES));
}

/** With two decimals, or as many more as it needs. */
export function decimal(amount) {
  const digits = magnitude(amount).toString().padStart(PLACES + 1, "0");
  const fraction = digits.slice(-PLACES).replace(/0{1,2}$/, "");
  return `${amount < 0n ? "-" : ""}${digits.slice(0, -PLACES)}.${fraction}`;
}

const magnitude = (amount) => (amount < 0n ? -amount : amount);
export const sum = (texts) => decimal(texts.reduce((total, text) => total + units(text ?? 0), 0n));
export const difference = (left, right) => decimal(units(left) - units(right));

/** Quantity times price as money, to the paisa. `hundredths` is what one unit is worth at a price of 1. */
export const worth = (amount, hundredths) => decimal(divide(divide(amount * hundredths, 100n), 100n) * 100n);

/** Halves round away from zero. The divisor is positive. */
export function divide(amount, divisor) {
  const rounded = (2n * magnitude(amount) + divisor) / (2n * divisor);
  return amount < 0n ? -rounded : rounded;
}

export function percent(part, whole) {
  return units(whole) > 0n ? decimal(divide(units(part) * 10_000n, units(whole)) * 100n) : null;
}

/** What a person typed, as the API takes it, or null. A comma only groups, so "1,5" is no number. */
export function typedNumber(text) {
  const trimmed = text.trim();
  const isNumber = /^-?(\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})?(\.\d*)?$/.test(trimmed) && /\d/.test(trimmed);
  return isNumber ? trimmed.replaceAll(",", "").replace(/^(-?)\./, "$10.").replace(/\.$/, "") : null;
}
