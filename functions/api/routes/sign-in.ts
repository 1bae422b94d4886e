import {
  changeDefaults,
  defaultsChanges,
  defaultsView,
  readDefaults,
} from '../../../shared/accounts/sign-in-defaults.ts';
import { route } from '../http/route.ts';

export const signInRoutes = [
  route('GET /v1/admin/sign_in_defaults', 'Get the budget and models that a user gets on first signing in', {
    returns: defaultsView,
    handle: ({ services }) => readDefaults(services.db),
  }),
  route('PATCH /v1/admin/sign_in_defaults', 'Change the budget or models that a user gets on first signing in', {
    body: defaultsChanges,
    returns: defaultsView,
    handle({ services: { db, providers }, user, body }) {
      body.allowed_models?.forEach((name, index) => providers.route(name, `allowed_models[${index}]`));
      return changeDefaults(db, user, body);
    },
  }),
];
