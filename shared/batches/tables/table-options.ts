import * as z from 'zod';
import { modelName } from '../../intake/prepare/job-request.ts';
import { label } from '../../platform/validate.ts';
import { lanes } from '../../providers/contract.ts';
import { decimalMarks } from './read-number.ts';
import { encodingNamed } from './read/decode-text.ts';

const name = label(500).min(1);

/** What `POST /v1/batches` takes for a table. */
export const tableFields = {
  profile: label(200).min(1).nullish(),
  mode: z.enum(lanes).nullish(),
  model: modelName.nullish(),
  id_column: name.nullish(),
  columns: z.record(name, name).nullish(),
  rows_per_request: z.int().min(1).max(200).nullish(),
  reuse: z.boolean().nullish(),
  sheet: name.nullish(),
  header_row: z.int().min(1).nullish(),
  encoding: label(40)
    .refine(encodingNamed, 'must name an encoding, such as utf-8, windows-1250 or shift_jis')
    .nullish(),
  decimal: z.enum(decimalMarks).nullish(),
};

type Given = { [Name in keyof typeof tableFields]?: NonNullable<z.output<(typeof tableFields)[Name]>> };

/** A batch's `options`. The version and the file's name are fixed when it is created. */
export type TableOptions = Given & {
  profile: string;
  version: number;
  filename: string;
  rows_per_request: number;
  reuse: boolean;
};
