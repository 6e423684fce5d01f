//! Writing a whole file.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Gives a file its contents all at once, so that a full disk cannot leave half of it. A symbolic
/// link is followed, and the permissions stay.
pub fn replace(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let old = path.metadata().ok();
    match &old {
        Some(old) if !old.is_file() => return Err(io::Error::other(crate::NOT_REGULAR)),
        Some(old) if old.permissions().readonly() => {
            return Err(io::Error::other("it is read-only"));
        }
        _ => {}
    }
    let draft = path.with_file_name(format!(".lola-{}.part", std::process::id()));
    let mut out = BufWriter::new(File::create_new(&draft)?);
    let written = old
        .map_or(Ok(()), |it| out.get_ref().set_permissions(it.permissions()))
        .and_then(|()| fill(&mut out))
        .and_then(|()| out.flush())
        .and_then(|()| std::fs::rename(&draft, &path));
    written.inspect_err(|_| drop(std::fs::remove_file(&draft)))
}
