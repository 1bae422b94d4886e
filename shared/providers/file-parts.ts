import type { Endpoint } from './contract.ts';
import { at, listAt, textAt } from './tolerant.ts';

/** How each endpoint names an uploaded file in a message, and how it takes the same content inline. */
interface Form {
  list: string;
  type: string;
  idAt: string[];
  pdf(filename: string, base64: string): object;
  text(text: string): object;
}

const dataUrl = (base64: string) => `data:application/pdf;base64,${base64}`;

const forms: Partial<Record<Endpoint, Form>> = {
  '/v1/chat/completions': {
    list: 'messages',
    type: 'file',
    idAt: ['file', 'file_id'],
    pdf: (filename, base64) => ({ type: 'file', file: { filename, file_data: dataUrl(base64) } }),
    text: (text) => ({ type: 'text', text }),
  },
  '/v1/responses': {
    list: 'input',
    type: 'input_file',
    idAt: ['file_id'],
    pdf: (filename, base64) => ({ type: 'input_file', filename, file_data: dataUrl(base64) }),
    text: (text) => ({ type: 'input_text', text }),
  },
  '/v1/messages': {
    list: 'messages',
    type: 'document',
    idAt: ['source', 'file_id'],
    pdf: (title, data) => ({
      type: 'document',
      title,
      source: { type: 'base64', media_type: 'application/pdf', data },
    }),
    text: (text) => ({ type: 'text', text }),
  },
};

export interface FilePart {
  fileId: string;
  path: (string | number)[];
  form: Form;
  cacheMark: unknown;
}

/** The parts of a request that name one of our files. */
export function findFileParts(endpoint: Endpoint, body: unknown): FilePart[] {
  const form = forms[endpoint];
  if (!form) return [];
  return listAt(body, form.list).flatMap((message, messageIndex) =>
    listAt(message, 'content').flatMap((part, partIndex) => {
      const fileId = at(part, 'type') === form.type ? textAt(part, ...form.idAt) : undefined;
      const path = [form.list, messageIndex, 'content', partIndex];
      return fileId === undefined ? [] : [{ fileId, path, form, cacheMark: at(part, 'cache_control') }];
    }),
  );
}
