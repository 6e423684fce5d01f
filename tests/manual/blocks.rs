//! Fenced blocks are tests, according to the words after the fence:
//!
//! - `lola` is a specification without errors. `lola,error=CODE` has exactly that error, and
//!   `warning=` and `note=` are alike. Any `--options` on the fence go to `lola check`.
//! - `lola,file=NAME`, or the same in another language, is a file for later blocks to use.
//! - `lola,example=PATH` shows that file of `examples/`. Later blocks have all the files beside it.
//! - `jsonl,trace` or `csv,trace` is a trace for the last specification. `trace=NAME` also saves
//!   it as a file.
//! - `jsonl,output` or `text,output` is what `lola run` prints for those two, given any `--options`
//!   on the fence.
//! - `console,run` is a shell session among the files. Lines that start with `$ ` are commands, and
//!   the rest is what they print to either stream.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use lola_frontend::Code;

use crate::{ROOT, files, lola};

fn blocks(page: &str) -> Vec<(&str, String)> {
    let mut lines = page.lines();
    let mut blocks = Vec::new();
    while let Some(line) = lines.next() {
        if let Some(words) = line.strip_prefix("```") {
            let body = lines.by_ref().take_while(|line| *line != "```");
            blocks.push((words, body.flat_map(|line| [line, "\n"]).collect()));
        }
    }
    blocks
}

/// Saves a specification, and gives the codes of its errors and of its diagnostics of `severity`.
fn codes(folder: &Path, spec: &str, severity: &str, options: &str) -> String {
    fs::write(folder.join("spec.lola"), spec).unwrap();
    let args = ["check", "spec.lola", "--format", "json"].into_iter();
    let ran = lola(folder, &args.chain(options.split_whitespace()).collect::<Vec<_>>());
    let report: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    let found = report["diagnostics"].as_array().unwrap().iter();
    let found = found.filter(|it| it["severity"] == "error" || it["severity"] == severity);
    found.map(|it| it["code"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

fn check_session(name: &str, folder: &Path, session: &str) {
    let (commands, shown): (Vec<&str>, Vec<&str>) =
        session.split_inclusive('\n').partition(|line| line.starts_with("$ "));
    let script: String = commands.iter().map(|line| &line[2..]).collect();
    let output = Command::new("sh")
        .args(["-c", &format!("exec 2>&1; PATH=\"$0:$PATH\"\n{script}")])
        .arg(Path::new(env!("CARGO_BIN_EXE_lola")).parent().unwrap())
        .current_dir(folder)
        .stdin(Stdio::null())
        .env_remove("CLICOLOR_FORCE")
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), shown.concat(), "{name}:\n{script}");
}

fn check_page(name: &str, page: &str) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (words, body) in blocks(page) {
        let (kind, options) = words.split_once(' ').unwrap_or((words, ""));
        let (language, role) = kind.split_once(',').unwrap_or((kind, ""));
        match (language, role.split_once('=').unwrap_or((role, ""))) {
            (_, ("file", path)) => {
                fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
                fs::write(folder.join(path), body).unwrap();
            }
            (_, ("example", path)) => {
                let path = Path::new(ROOT).join("examples").join(path);
                assert_eq!(fs::read_to_string(&path).unwrap(), body, "{name}");
                let beside = fs::read_dir(path.parent().unwrap()).unwrap().map(Result::unwrap);
                for file in beside.filter(|it| it.path().is_file()) {
                    fs::copy(file.path(), folder.join(file.file_name())).unwrap();
                }
            }
            ("lola", (severity, code)) => {
                assert_eq!(codes(folder, &body, severity, options), code, "{name}:\n{body}");
            }
            (_, ("trace", path)) => {
                for path in ["trace", path].into_iter().filter(|path| !path.is_empty()) {
                    fs::write(folder.join(path), &body).unwrap();
                }
            }
            ("console", ("run", _)) if cfg!(unix) => check_session(name, folder, &body),
            (_, ("output", _)) => {
                let args =
                    ["run", "spec.lola", "trace"].into_iter().chain(options.split_whitespace());
                let ran = lola(folder, &args.collect::<Vec<_>>());
                assert_eq!(ran.out, body, "{name}: {}", ran.err);
            }
            _ => {}
        }
    }
}

fn pages() -> impl Iterator<Item = std::path::PathBuf> {
    ["", "docs", "examples"].into_iter().flat_map(|folder| files(folder, "md"))
}

#[test]
fn the_pages_are_true() {
    for path in pages() {
        check_page(&path.to_string_lossy(), &fs::read_to_string(&path).unwrap());
    }
}

/// Each piece of code in a table's Lola column compiles after the page's first block.
#[test]
fn the_translations_from_other_tools_compile() {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/coming-from.md")).unwrap();
    let declarations = &blocks(&page)[0].1;
    let cells = page.lines().filter_map(|line| line.strip_suffix(" |")?.rsplit_once(" | "));
    let pieces: Vec<&str> =
        cells.flat_map(|(_, cell)| cell.split('`').skip(1).step_by(2)).collect();
    assert!(pieces.len() > 50);
    let folder = tempfile::tempdir().unwrap();
    for piece in pieces {
        let is_item = "input output define trigger const fn struct enum use every"
            .split(' ')
            .any(|keyword| piece.starts_with(&format!("{keyword} ")));
        let head = if is_item { "" } else { "output translated = " };
        let spec = format!("{declarations}{head}{}", piece.replace("\\|", "|"));
        assert_eq!(codes(folder.path(), &spec, "error", ""), "", "{piece}");
    }
}

#[test]
fn each_code_has_a_page_that_shows_it() {
    for code in Code::ALL {
        let marker = format!("```lola,{}={}", code.severity().name(), code.name());
        assert!(code.explanation().contains(&marker), "{marker}");
        check_page(code.name(), code.explanation());
    }
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let page = fs::read_to_string(page).unwrap();
    page.lines().filter(|line| line.starts_with('#')).any(|heading| {
        let words = heading.replace(|c: char| !(c.is_alphanumeric() || " -_".contains(c)), "");
        words.trim().to_lowercase().replace(' ', "-") == anchor
    })
}

#[test]
fn links_lead_somewhere() {
    for path in pages() {
        let page = fs::read_to_string(&path).unwrap();
        let prose: String = page.split('`').step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let is_found = target.exists() && (anchor.is_empty() || has_heading(&target, anchor));
            assert!(is_found, "{}: {link}", path.display());
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = fs::read_to_string(Path::new(ROOT).join("README.md")).unwrap();
    for path in files("docs", "md") {
        let link = format!("(docs/{})", path.file_name().unwrap().display());
        assert!(readme.contains(&link), "{link}");
    }
}
