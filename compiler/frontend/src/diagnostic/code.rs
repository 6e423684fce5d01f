//! The kinds of diagnostic. Each has a page in `explain/`.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }
}

macro_rules! codes {
    ($($code:ident $name:literal $severity:ident),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($code),*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$code),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$code => $name),*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Code::$code => Severity::$severity),*
                }
            }

            /// In Markdown. The first line is a summary, and the examples run as tests.
            pub fn explanation(self) -> &'static str {
                match self {
                    $(Code::$code => include_str!(concat!("../../explain/", $name, ".md"))),*
                }
            }
        }
    };
}

codes! {
    Syntax "syntax" Error,
    UnknownName "unknown-name" Error,
    DuplicateName "duplicate-name" Error,
    AmbiguousName "ambiguous-name" Error,
    CyclicDefinition "cyclic-definition" Error,
    TypeMismatch "type-mismatch" Error,
    TypeNeeded "type-needed" Error,
    NoJsonForm "no-json-form" Error,
    NonExhaustive "non-exhaustive" Error,
    StreamInFunction "stream-in-function" Error,
    NotConstant "not-constant" Error,
    BadConstant "bad-constant" Error,
    FailedWhere "failed-where" Error,
    ExpansionLimit "expansion-limit" Error,
    ZeroCycle "zero-cycle" Error,
    NoClock "no-clock" Error,
    LooksAhead "looks-ahead" Error,
    MixedPace "mixed-pace" Error,
    HiddenNow "hidden-now" Warning,
    NotCompilable "not-compilable" Error,
    Unused "unused" Warning,
    UnreachableArm "unreachable-arm" Warning,
    ImportedTrigger "imported-trigger" Warning,
    WholeDivision "whole-division" Warning,
    ReversedBounds "reversed-bounds" Warning,
    MisspeltVariant "misspelt-variant" Warning,
    MessageOutsidePer "message-outside-per" Warning,
    CommentAsDivision "comment-as-division" Warning,
    ConstantTrigger "constant-trigger" Warning,
    BadAllow "bad-allow" Warning,
    UnboundedFuture "unbounded-future" Note,
}

impl Code {
    pub fn summary(self) -> &'static str {
        self.explanation().lines().next().unwrap_or_default()
    }

    /// The explanation for a terminal, with its examples indented instead of fenced.
    pub fn page(self) -> String {
        let mut page = format!("{}[{}]\n\n", self.severity().name(), self.name());
        let mut is_in_example = false;
        for line in self.explanation().lines() {
            if line.starts_with("```") {
                is_in_example = !is_in_example;
            } else {
                page.extend([
                    if is_in_example && !line.is_empty() { "    " } else { "" },
                    line,
                    "\n",
                ]);
            }
        }
        page
    }

    pub fn named(name: &str) -> Option<Code> {
        Code::ALL.iter().copied().find(|code| code.name() == name)
    }
}
