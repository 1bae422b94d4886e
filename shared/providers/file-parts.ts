import type { Endpoint } from './contract.ts';
import { at, listAt, textAt } from './tolerant.ts';

/** How each endpoint names an uploaded file in a message, and how it takes the same content inline. */
interface Form {
  list: string;
  /** Where each type of part has the file's id. */
  idAt: Record<string, string[]>;
  pdf(filename: string, base64: string): object;
  picture(mediaType: string, base64: string, detail?: string): object;
  text(text: string): object;
}

const dataUrl = (base64: string, mediaType = 'application/pdf') => `data:${mediaType};base64,${base64}`;

const forms: Partial<Record<Endpoint, Form>> = {
  '/v1/chat/completions': {
    list: 'messages',
    idAt: { file: ['file', 'file_id'] },
    picture: (type, base64) => ({ type: 'image_url', image_url: { url: dataUrl(base64, type) } }),
    pdf: (filename, base64) => ({ type: 'file', file: { filename, file_data: dataUrl(base64) } }),
    text: (text) => ({ type: 'text', text }),
  },
  '/v1/responses': {
    list: 'input',
    idAt: { input_file: ['file_id'], input_image: ['file_id'] },
    picture: (type, base64, detail = 'auto') => ({ type: 'input_image', image_url: dataUrl(base64, type), detail }),
    pdf: (filename, base64) => ({ type: 'input_file', filename, file_data: dataUrl(base64) }),
    text: (text) => ({ type: 'input_text', text }),
  },
  '/v1/messages': {
    list: 'messages',
    idAt: { document: ['source', 'file_id'], image: ['source', 'file_id'] },
    picture: (media_type, data) => ({ type: 'image', source: { type: 'base64', media_type, data } }),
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
  /** How closely the model is to look at a picture. */
  detail?: string;
}

/** The parts of a request that name one of our files. */
export function findFileParts(endpoint: Endpoint, body: unknown): FilePart[] {
  const form = forms[endpoint];
  if (!form) return [];
  return listAt(body, form.list).flatMap((message, messageIndex) =>
    listAt(message, 'content').flatMap((part, partIndex) => {
      const [type, idAt] = Object.entries(form.idAt).find(([name]) => name === at(part, 'type')) ?? [];
      const fileId = idAt && textAt(part, ...idAt);
      const detail = type === 'input_image' ? textAt(part, 'detail') : undefined;
      const path = [form.list, messageIndex, 'content', partIndex];
      return fileId === undefined ? [] : [{ fileId, path, form, detail, cacheMark: at(part, 'cache_control') }];
    }),
  );
}
