import { cancelWindow, flushView, flushWindows, resubmitWindow } from '../../../shared/batch-lane/admin-windows.ts';
import { readAuditFile } from '../../../shared/batch-lane/audit-files.ts';
import {
  describeWindow,
  listWindows,
  readWindow,
  windowDetail,
  windowList,
  windowsQuery,
} from '../../../shared/batch-lane/show-window.ts';
import { auditFiles } from '../../../shared/batch-lane/window.ts';
import { deliver } from '../../../shared/files/deliver.ts';
import { listTurnaround, turnaroundList } from '../../../shared/reports/turnaround.ts';
import { linkType, recipientOf, send } from '../http/download.ts';
import { route } from '../http/route.ts';

const jsonLines = 'application/jsonl';

export const windowRoutes = [
  route('GET /v1/turnaround', "How long each model's batches have been taking", {
    returns: turnaroundList,
    handle: ({ services }) => listTurnaround(services.db),
  }),
  route('GET /v1/admin/windows', 'List windows, newest first', {
    query: windowsQuery,
    returns: windowList,
    handle: ({ services, query }) => listWindows(services.db, query),
  }),
  route('POST /v1/admin/windows/flush', 'Open windows now for all waiting batch jobs', {
    returns: flushView,
    handle: ({ services }) => flushWindows(services),
  }),
  route('GET /v1/admin/windows/{id}', 'Get a window, with its attempts and cost so far', {
    returns: windowDetail,
    handle: ({ services, id }) => describeWindow(services.db, id),
  }),
  route('POST /v1/admin/windows/{id}/cancel', 'Cancel a window, keeping the answers that it has finished', {
    returns: windowDetail,
    handle: ({ services, id }) => cancelWindow(services, id).then(() => describeWindow(services.db, id)),
  }),
  route('POST /v1/admin/windows/{id}/resubmit', "Send a held window's jobs again now", {
    returns: windowDetail,
    handle: ({ services, id }) => resubmitWindow(services, id).then(() => describeWindow(services.db, id)),
  }),
  ...auditFiles.map((name) =>
    route(
      `GET /v1/admin/windows/{id}/files/${name}`,
      `Download a window's ${name} file, as the provider ${name === 'input' ? 'was sent' : 'gave'} it`,
      {
        returns: [jsonLines, linkType],
        async handle({ services, id, request }) {
          const window = await readWindow(services.db, id);
          const label = { filename: `${window.id}-${name}.jsonl`, contentType: jsonLines };
          const content = await readAuditFile(services, window, name);
          return send(await deliver(services.blobs, window.id, { ...label, content }, recipientOf(request)));
        },
      },
    ),
  ),
];
