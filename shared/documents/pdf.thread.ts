import { serveReads } from '../platform/serve-reads.ts';
import { parsePdf } from './parse-pdf.ts';

serveReads(parsePdf);
