import { figureView, leadFigure } from '../../../shared/pages/lead-figure.ts';
import { readAnswer } from '../../../shared/pages/read-answer.ts';
import { renderPage } from '../../../shared/pages/render-page.ts';
import { route, type RouteCall } from '../http/route.ts';

async function page({ services, id }: RouteCall<unknown>, readerId: string | null): Promise<Response> {
  return renderPage(services, await readAnswer(services.db, readerId, id));
}

async function figure({ services, id }: RouteCall<unknown>, readerId: string | null): Promise<object> {
  return leadFigure(services, await readAnswer(services.db, readerId, id));
}

export const pageRoutes = [
  route('GET /v1/jobs/{id}/page', "Get a job's answer as a page that stands alone", {
    returns: 'text/html',
    handle: (call) => page(call, call.user.id),
  }),
  route('GET /v1/jobs/{id}/figure', "Get the figure that leads a job's article", {
    returns: figureView,
    handle: (call) => figure(call, call.user.id),
  }),
  route('GET /v1/admin/jobs/{id}/page', "Get any user's answer as a page that stands alone", {
    returns: 'text/html',
    handle: (call) => page(call, null),
  }),
  route('GET /v1/admin/jobs/{id}/figure', "Get the figure that leads any user's article", {
    returns: figureView,
    handle: (call) => figure(call, null),
  }),
];
