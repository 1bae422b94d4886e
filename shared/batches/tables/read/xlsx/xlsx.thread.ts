import { serveReads } from '../../../../platform/serve-reads.ts';
import { unpackTable } from './unpack-table.ts';

serveReads(unpackTable);
