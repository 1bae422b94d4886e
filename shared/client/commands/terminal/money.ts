/** Cents from a dollar up, and three significant digits below, where one job may cost a ten-thousandth of a cent. */
export function dollars(usd: string | null): string {
  if (usd === null) return 'unknown';
  const amount = Number(usd);
  const digits =
    Math.abs(amount) >= 1 || amount === 0 ? {} : { minimumSignificantDigits: 2, maximumSignificantDigits: 3 };
  return amount.toLocaleString('en-US', { style: 'currency', currency: 'USD', ...digits });
}
