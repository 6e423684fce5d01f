//! Documentation on a terminal.

use unicode_width::UnicodeWidthStr;

/// Markdown for a terminal: prose is wrapped anew, and code is indented.
pub fn reflow(markdown: &str, width: usize) -> String {
    let (mut lines, mut is_code, mut is_open) = (Vec::<String>::new(), false, false);
    for line in markdown.trim_end().lines() {
        is_open &= !line.starts_with(['-', '*', '|']);
        if line.starts_with("```") {
            (is_code, is_open) = (!is_code, false);
        } else if is_code || line.trim().is_empty() {
            lines.push(format!("    {line}").trim_end().to_owned());
            is_open = false;
        } else {
            for word in line.split_whitespace() {
                match lines.last_mut().filter(|it| is_open && it.width() + word.width() < width) {
                    Some(last) => *last += &format!(" {word}"),
                    None => lines.push(word.to_owned()),
                }
                is_open = true;
            }
        }
    }
    lines.join("\n")
}
