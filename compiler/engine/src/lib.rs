//! buffers, scheduling and anticipation
