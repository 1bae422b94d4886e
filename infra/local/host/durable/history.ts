/** The numbers and field names are those of the Durable Task Framework, which `durable-functions` reads. */
export const EventType = {
  executionStarted: 0,
  taskScheduled: 4,
  taskCompleted: 5,
  taskFailed: 6,
  timerCreated: 10,
  timerFired: 11,
  episodeStarted: 12,
  episodeEnded: 13,
  eventRaised: 15,
} as const;

/** `Input` and `Result` are JSON texts. */
export type HistoryEvent =
  | { EventType: typeof EventType.executionStarted; Name: string; Input: string }
  | { EventType: typeof EventType.taskScheduled; EventId: number; Name: string }
  | { EventType: typeof EventType.taskCompleted; TaskScheduledId: number; Result: string }
  | { EventType: typeof EventType.taskFailed; TaskScheduledId: number; Reason: string; Details: string }
  | { EventType: typeof EventType.timerCreated; EventId: number; FireAt: string }
  | { EventType: typeof EventType.timerFired; TimerId: number; FireAt: string }
  | { EventType: typeof EventType.episodeStarted | typeof EventType.episodeEnded }
  | { EventType: typeof EventType.eventRaised; Name: string; Input: string };

export type History = (HistoryEvent & { EventId: number; Timestamp: string; IsPlayed: boolean })[];

export function record(history: History, event: HistoryEvent): void {
  history.push({ EventId: -1, ...event, Timestamp: new Date().toISOString(), IsPlayed: false });
}

export function endEpisode(history: History): void {
  record(history, { EventType: EventType.episodeEnded });
  for (const event of history) event.IsPlayed = true;
}
