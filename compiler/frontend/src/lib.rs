//! names, types, expansion and diagnostics
