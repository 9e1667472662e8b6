/** Something that happened in a run and is worth keeping, such as a replica that left. */
export interface RunEvent {
  kind: string;
  message: string;
  replica?: string;
}
