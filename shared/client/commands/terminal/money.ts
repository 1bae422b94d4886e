/** The most decimal places that the service gives an amount. */
const places = 18;

/** Exact, and null if any amount is unknown. */
export function sumUsd(amounts: (string | null)[]): string | null {
  let total = 0n;
  for (const amount of amounts) {
    if (amount === null) return null;
    const [whole = '0', fraction = ''] = amount.split('.');
    total += BigInt(whole + fraction.padEnd(places, '0').slice(0, places));
  }
  const digits = total.toString().padStart(places + 1, '0');
  return `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, '');
}

/** Cents from a dollar up, and three significant digits below, where one job may cost a ten-thousandth of a cent. */
export function dollars(usd: string | null): string {
  if (usd === null) return 'unknown';
  const amount = Number(usd);
  const digits =
    Math.abs(amount) >= 1 || amount === 0 ? {} : { minimumSignificantDigits: 2, maximumSignificantDigits: 3 };
  return amount.toLocaleString('en-US', { style: 'currency', currency: 'USD', ...digits });
}
