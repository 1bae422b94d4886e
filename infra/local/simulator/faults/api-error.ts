export interface ErrorDetails {
  code?: string;
  param?: string;
  retryAfterSeconds?: number;
  /** A fault of a batch's input file, which Azure words as a failed batch's `errors` also when it refuses the create. */
  ofFile?: true;
}

/** A refusal, which each dialect words in its own error shape. */
export class ApiError extends Error {
  readonly status: number;
  readonly details: ErrorDetails;

  constructor(status: number, message: string, details: ErrorDetails = {}) {
    super(message);
    this.status = status;
    this.details = details;
  }
}
