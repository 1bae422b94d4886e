import type { Answer } from '../answers/answer.ts';
import type { Caller } from '../answers/prompt.ts';
import { answerChat } from './chat.ts';
import { answerEmbeddings } from './embeddings.ts';
import { answerImages } from './images.ts';
import { answerResponses } from './responses.ts';

/** What answers a sync call also answers a batch's line. */
export const endpoints = {
  '/v1/chat/completions': answerChat,
  '/v1/responses': answerResponses,
  '/v1/embeddings': answerEmbeddings,
  '/v1/images/generations': answerImages,
} satisfies Record<string, (caller: Caller, body: unknown) => Answer | Promise<Answer>>;

export type Endpoint = keyof typeof endpoints;
export const endpointNames = Object.keys(endpoints) as Endpoint[];
