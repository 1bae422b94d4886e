/** Dollars in units of 10^-18, which holds a millionth of any rate, halved, exactly. */
export type Money = bigint;

const places = 18;

export function parseMoney(decimal: string): Money {
  const [whole = '0', fraction = ''] = decimal.split('.');
  return BigInt(whole + fraction.padEnd(places, '0').slice(0, places));
}

/** A catalogue's rate is a float that stands for a short decimal. */
export function moneyOf(rate: number): Money {
  return parseMoney(rate.toFixed(9));
}

/** A plain decimal with no exponent and no trailing zeros. */
export function formatMoney(money: Money): string {
  if (money < 0n) return `-${formatMoney(-money)}`;
  const digits = money.toString().padStart(places + 1, '0');
  const fraction = digits.slice(-places).replace(/0+$/, '');
  return digits.slice(0, -places) + (fraction && `.${fraction}`);
}

/** Null if any amount is unknown. */
export function sumMoney(amounts: (string | null)[]): string | null {
  if (amounts.includes(null)) return null;
  return formatMoney(amounts.reduce((sum, amount) => sum + parseMoney(amount ?? '0'), 0n));
}

/** Null is unknown, and makes the sum so. */
export const addMoney = (sum: Money | null, more: Money | null): Money | null =>
  sum === null || more === null ? null : sum + more;

export const showMoney = (money: Money | null): string | null => (money === null ? null : formatMoney(money));
