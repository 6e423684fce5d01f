/** The JSON form of `View` in src/view.rs, which explains each field. */
export interface View {
  events: number;
  from: number;
  to: number;
  edges: number[];
  line: number | null;
  ruler?: Ruler | undefined;
  lanes: Lane[];
}

export interface Ruler {
  start: string;
  date: string | null;
  ticks: [instant: number, label: string][];
}

export type Unit = "time" | "duration";

export type Lane = Heading & Marks & { waits: number[]; faults: number[]; text: string | null };

export interface Heading {
  name: string;
  role: "input" | "define" | "output" | "trigger";
  type: string;
  unit?: Unit | null | undefined;
}

export type Marks =
  | { kind: "bool"; levels: number[] }
  | { kind: "int" | "float"; spreads: (Spread | null)[]; oddities: number[] }
  | { kind: "label"; labels: string[]; keys: number[]; bands: number[] }
  | { kind: "trigger"; counts: number[] }
  | { kind: "formless" };

export interface Spread {
  first: number;
  low: number;
  high: number;
  last: number;
}

/** Gives the instants from `from` up to but not including `to`, in at most `width` buckets. */
export type Source = (from: number, to: number, width: number) => Promise<View | null>;
