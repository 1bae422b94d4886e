export type Link = [path: string, label: string];

export interface Problem {
  tone: 'bad' | 'caution';
  title: string;
  detail?: string | null;
  link?: Link;
  /** Lines under it, each with an example's address. */
  causes?: { count: number; message: string; path: string }[];
}
