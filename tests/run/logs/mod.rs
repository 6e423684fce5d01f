//! Logs as people have them: other formats, several traces, and options that stay.

mod bags;
mod config;
mod damage;
mod inspect;
mod lines;
mod merging;
mod places;
mod tables;
mod times;
mod write;
