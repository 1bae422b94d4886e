/** A background response needs an id before its provider has given it one, so it takes its job's. */
export const responseIdOf = (jobId: string): string => `resp_${jobId}`;

/** Undefined for any other id, such as a provider's. */
export const jobIdIn = (responseId: string): string | undefined => /^resp_(job_\w{1,60})$/.exec(responseId)?.[1];
