import { serveReads } from '../../platform/serve-reads.ts';
import { findFigure } from './find-figure.ts';

serveReads(findFigure);
