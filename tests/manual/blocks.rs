//! Fenced blocks are tests, according to the words after the fence:
//!
//! - `lola` is a specification without errors. `lola,error=CODE` has exactly that error, and
//!   `warning=` and `note=` are alike. `lola,file=NAME` is a file for later blocks to import.
//! - `jsonl,trace` or `csv,trace` is a trace for the last specification.
//! - `jsonl,output` is what `lola run` prints for those two, given any `--options` on the fence.

use std::fs;
use std::path::Path;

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

fn check_page(name: &str, page: &str) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (words, body) in blocks(page) {
        let (kind, options) = words.split_once(' ').unwrap_or((words, ""));
        let (language, role) = kind.split_once(',').unwrap_or((kind, ""));
        match (language, role.split_once('=').unwrap_or((role, ""))) {
            ("lola", ("file", path)) => {
                fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
                fs::write(folder.join(path), body).unwrap();
            }
            ("lola", (severity, code)) => {
                fs::write(folder.join("spec.lola"), &body).unwrap();
                let ran = lola(folder, &["check", "spec.lola", "--format", "json"]);
                let report: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
                let found = report["diagnostics"].as_array().unwrap().iter();
                let found =
                    found.filter(|it| it["severity"] == "error" || it["severity"] == severity);
                let codes: Vec<&str> = found.map(|it| it["code"].as_str().unwrap()).collect();
                assert_eq!(codes.join(" "), code, "{name}:\n{body}\n{}", ran.out);
            }
            (_, ("trace", _)) => fs::write(folder.join("trace"), body).unwrap(),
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

#[test]
fn each_code_has_a_page_that_shows_it() {
    for code in Code::ALL {
        let marker = format!("```lola,{}={}\n", code.severity().name(), code.name());
        assert!(code.explanation().contains(&marker), "{marker}");
        check_page(code.name(), code.explanation());
    }
}

#[test]
fn links_lead_somewhere() {
    for path in pages() {
        let page = fs::read_to_string(&path).unwrap();
        let prose: String = page.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            let is_found =
                link.contains("://") || path.with_file_name(link).exists() || link.is_empty();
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
