//! Each feature on source text in which `$0` marks the cursor. A line `//- NAME` starts a file.

mod completion;
mod display;
mod fixture;
mod half_typed;
mod navigation;
mod rename;
