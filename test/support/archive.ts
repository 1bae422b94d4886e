import { parseSettings } from '../../shared/platform/settings.ts';
import { archivePage } from '../../shared/retention/archive/archive-old-jobs.ts';
import { startServices } from '../../shared/services.ts';
import { chat } from './api.ts';

/** Runs a job of the user's on the stack, erases it, and archives it without waiting a day. */
export async function archiveOf(stack, user) {
  const { id: jobId } = await user.run(chat('Hello'));
  await user.delete(`/v1/jobs/${jobId}`);
  const services = await startServices(parseSettings(stack.settings));
  const pass = { owner_id: user.id, after_job_id: '' };
  await archivePage(services, pass, new Date(Date.now() + 1000)).finally(() => services.db.close());
  return { ...(await user.get('/v1/archives')).data[0], jobId };
}
