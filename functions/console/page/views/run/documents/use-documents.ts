import { useEffect, useRef, useState } from 'preact/hooks';
import { createLimit } from '../../../../../../shared/client/concurrency/limit.ts';
import { focusEnding } from '../../../../../../shared/client/runs/documents.ts';
import { maxDocumentBytes } from '../../../../../../shared/documents/reading.ts';
import { ApiError, asError } from '../../../api/client.ts';
import { upload } from '../../../api/transfer.ts';
import type { Dropped } from '../../../parts/dropped-files.ts';
import { bytes } from '../../../parts/format.ts';

/** A file that was dropped, or with no `file`, a URL for the service to fetch. */
export interface Document {
  key: number;
  source: string;
  file?: File;
  /** The text of paper.focus.md, for paper.pdf. */
  focus?: string;
  /** How much of it has been uploaded. */
  share?: number;
  /** The id of its upload, or its URL. */
  reference?: string;
  error?: Error;
}

export interface Documents {
  documents: Document[];
  addFiles: (files: Dropped[]) => Promise<void>;
  addUrl: (url: string) => void;
  remove: (documents: Document[]) => void;
  /** Uploads it again. */
  resend: (document: Document) => void;
}

const uploading = createLimit(4);
let lastKey = 0;

const tooLarge = (size: number): Error =>
  new ApiError(413, { message: `It has ${bytes(size)}, and a document may have ${bytes(maxDocumentBytes)}.` });

/** A message is shown under its file's name. */
const aboutIt = (error: Error): Error => Object.assign(error, { message: error.message.replace(/^file /, 'It ') });

const isSame = (a: Document, b: Document): boolean =>
  a.source === b.source && a.file?.size === b.file?.size && a.file?.lastModified === b.file?.lastModified;

/** A file of emphasis belongs to the document beside it, and is one itself only where there is none. */
async function withFocus(dropped: Dropped[]): Promise<Document[]> {
  const notes = new Map(dropped.flatMap((each) => (focusEnding.test(each.path) ? [[each.path, each] as const] : [])));
  const noteOf = ({ path }: Dropped) =>
    notes.get(path.replace(/\.[^./]*$/, '.focus.md')) ?? notes.get(`${path}.focus.md`);
  const used = new Set(dropped.map(noteOf));
  const read = async (each: Dropped): Promise<Document> => {
    const focus = (await noteOf(each)?.file.text())?.trim();
    return { key: ++lastKey, source: each.path, file: each.file, focus };
  };
  return Promise.all(dropped.filter((each) => !used.has(each)).map(read));
}

/** Each file is uploaded as soon as it is chosen, since an estimate needs it. */
export function useDocuments(): Documents {
  const held = useRef(new Map<number, { document: Document; stop: AbortController }>()).current;
  const [, redraw] = useState({});
  useEffect(() => () => held.forEach(({ stop }) => stop.abort()), []);
  const all = () => [...held.values()].map(({ document }) => document);

  function change(key: number, changes: Partial<Document>): void {
    const entry = held.get(key);
    if (entry) entry.document = { ...entry.document, ...changes };
    redraw({});
  }

  function send({ key, file }: Document): void {
    const signal = held.get(key)?.stop.signal;
    if (!file || !signal) return;
    change(key, { share: 0, error: file.size > maxDocumentBytes ? tooLarge(file.size) : undefined });
    if (file.size > maxDocumentBytes) return;
    uploading(() => upload(file, 'user_data', { signal, onProgress: (share) => change(key, { share }) })).then(
      ({ id }) => change(key, { reference: id }),
      (thrown) => change(key, { error: aboutIt(asError(thrown)) }),
    );
  }

  /** What is dropped twice runs once. */
  function add(documents: Document[]): void {
    const before = all();
    for (const document of documents.filter((each) => !before.some((other) => isSame(each, other)))) {
      held.set(document.key, { document, stop: new AbortController() });
      send(document);
    }
    redraw({});
  }

  return {
    documents: all(),
    addFiles: async (files) => add(await withFocus(files)),
    addUrl: (url) => add([{ key: ++lastKey, source: url, reference: url }]),
    resend: send,
    remove(documents) {
      for (const { key } of documents) {
        held.get(key)?.stop.abort();
        held.delete(key);
      }
      redraw({});
    },
  };
}
