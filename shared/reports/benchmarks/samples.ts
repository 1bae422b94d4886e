import { isVisible } from '../../files/files.ts';
import { storeFile } from '../../files/store-file.ts';
import type { Stores } from '../../platform/blobs.ts';
import type { Profile } from '../../profiles/profile.ts';

const messages = [
  'I was charged twice for the March invoice. Please refund one of the two payments.',
  'The export has failed with a timeout ever since the last update, on every browser that we have tried.',
  'My colleague has left the company. How do I move her projects to my login?',
  'Do you plan to be at any trade fairs in the autumn? We would like to meet the team.',
  'Our card expires next month and I cannot find where to enter the new one.',
  'Requests to the API return 502 for about a minute every hour, and our retries do not always cover it.',
  'The link to reset my password never arrives, and it is not in the spam folder either.',
  'We need the VAT number on our invoices corrected, for the last three quarters too.',
  'After the import, accented letters in our customer names show as question marks.',
  'Thank you for the quick help last week. No reply is needed.',
];

type Trial = [change: string, sites: string, measure: string, before: number, after: number];

const trials: Trial[] = [
  ['covering the cold shelves at night', 'grocery shops', 'kilowatt-hours used each night', 84, 67],
  ['sorting parcels by street before loading', 'delivery depots', 'minutes spent on each round', 212, 188],
  ['sending a reminder two days ahead', 'dental practices', 'appointments missed each month', 41, 29],
  ['watering by soil moisture', 'greenhouses', 'litres of water used each day', 960, 745],
  ['using a checklist at each handover', 'machine shops', 'parts scrapped each week', 57, 49],
];

function report([change, sites, measure, before, after]: Trial): string[] {
  const fall = Math.round((100 * (before - after)) / before);
  return [
    `The effect of ${change}: a trial in 24 ${sites}`,
    'This is a sample document for benchmarks. The trial and its figures are made up.',
    `Abstract. We tested whether ${change} lowers the ${measure}. Over twelve weeks the figure fell by ${fall} percent at the sites that made the change, and did not move at the others.`,
    `Methods. We paired 24 ${sites} by size and by their figures for the year before, and drew lots within each pair for the one that would make the change. Staff had one hour of training. We recorded the ${measure} for four weeks before the start and twelve weeks after it, and compared the differences within pairs.`,
    `Results. Where the change was made, the mean went from ${before} to ${after}. At the other sites it stayed within two percent of its starting value. Eleven of the twelve pairs favoured the change. Most of the gain came in the first three weeks, and it was still there at the end. The larger sites gained a little more than the smaller ones.`,
    'Limitations. The sites volunteered, and all lie in one region. Staff knew which group they were in, and may have taken more care for that reason alone. Twelve weeks do not cover a full year of seasons. One site lost nine days of records, which we filled in from its own average.',
    `Implications. The change costs little and can be undone, so other ${sites} could try it without waiting for a larger study. A trial of a full year should show whether the habit lasts once nobody is watching.`,
  ];
}

/** Inputs of our own for a built-in profile. Undefined for any other. */
export async function sampleInputs(services: Stores, ownerId: string, profile: Profile): Promise<object[] | undefined> {
  if (profile.name === 'classify') return messages.map((text) => ({ text }));
  if (profile.name !== 'pdf-summary' && profile.name !== 'paper-explainer') return undefined;
  const files = trials.map((trial, index) => sampleFile(services, ownerId, `benchmark-sample-${index + 1}.pdf`, trial));
  return (await Promise.all(files)).map((document) => ({ document }));
}

/** Stored as a file of the admin's, and used again by the estimates and runs that follow. */
async function sampleFile(services: Stores, ownerId: string, filename: string, trial: Trial): Promise<string> {
  const content = samplePdf(report(trial));
  const [kept] = await services.db.query<{ id: string }>(
    `select id from files where owner_id = $ownerId and filename = $filename and bytes = $bytes and ${isVisible} order by id desc limit 1`,
    { ownerId, filename, bytes: content.length },
  );
  return (kept ?? (await storeFile(services, ownerId, { filename, purpose: 'user_data', content: [content] }))).id;
}

const lineLength = 90;

/** One page of ASCII paragraphs in Helvetica. That is all a sample needs, and too little to bundle a library for. */
export function samplePdf(paragraphs: string[]): Buffer {
  const wrap = new RegExp(`\\S.{0,${lineLength - 1}}(?= |$)`, 'g');
  const lines = paragraphs.flatMap((paragraph) => [...(paragraph.match(wrap) ?? []), '']);
  const shown = lines.map((line) => `(${line.replaceAll(/[\\()]/g, '\\$&')}) Tj T*`);
  const content = `BT /F1 11 Tf 14 TL 60 780 Td\n${shown.join('\n')}\nET`;
  const objects = [
    '<< /Type /Catalog /Pages 2 0 R >>',
    '<< /Type /Pages /Kids [3 0 R] /Count 1 >>',
    '<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Resources << /Font << /F1 4 0 R >> >> /Contents 5 0 R >>',
    '<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>',
    `<< /Length ${content.length} >>\nstream\n${content}\nendstream`,
  ];

  let file = '%PDF-1.4\n';
  let offsets = '0000000000 65535 f \n';
  for (const [index, object] of objects.entries()) {
    offsets += `${String(file.length).padStart(10, '0')} 00000 n \n`;
    file += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  const size = objects.length + 1;
  const trailer = `trailer\n<< /Size ${size} /Root 1 0 R >>\nstartxref\n${file.length}\n%%EOF\n`;
  return Buffer.from(`${file}xref\n0 ${size}\n${offsets}${trailer}`, 'latin1');
}
