/** The JSON form of `View` in src/view.rs, which explains each field. */
export interface View {
  events: number;
  from: number;
  to: number;
  edges: number[];
  places: number[];
  instant: string;
  line: number | null;
  ruler: Ruler;
  episodes: boolean[];
  lanes: Lane[];
}

export interface Ruler {
  start: string | null;
  date: string | null;
  ticks: [place: number, label: string][];
}

export type Unit = "time" | "duration";

export type Lane = Heading & Marks & { waits: number[]; faults: number[]; text: string | null };

export interface Heading {
  name: string;
  role: "input" | "define" | "output" | "trigger" | "ticks";
  type: string;
  thresholds: number[];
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

/** Gives the instants from `from` up to but not including `to`, for a picture `width` pixels wide. */
export type Source = (from: number, to: number, width: number) => Promise<View | null>;
