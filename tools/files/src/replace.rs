//! Writing a whole file.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Gives a file new contents. They go to a draft beside it first, so that a full disk or a failure
/// of `fill` leaves the file as it was.
///
/// A file that exists is then written over and not renamed over, which keeps its owner, its
/// permissions, its attributes and its links. If that fails, the draft stays.
pub fn replace(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let old = match path.metadata() {
        Ok(it) if !it.is_file() => return Err(io::Error::other(crate::NOT_REGULAR)),
        Ok(it) if it.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        Ok(it) => Some((File::options().write(true).open(&path)?, it.permissions())),
        Err(_) => None,
    };
    let draft = path.with_file_name(format!(".lola-{}.part", std::process::id()));
    let discard = |_: &io::Error| drop(fs::remove_file(&draft));
    let mut out = BufWriter::new(File::create_new(&draft)?);
    if let Some((_, permissions)) = &old {
        // Keeps a private text private. Some file systems have no permissions to set.
        let _ = out.get_ref().set_permissions(permissions.clone());
    }
    fill(&mut out).and_then(|()| out.flush()).inspect_err(discard)?;
    drop(out);

    let Some((mut file, _)) = old else { return fs::rename(&draft, &path).inspect_err(discard) };
    let copied = File::open(&draft).and_then(|mut draft| io::copy(&mut draft, &mut file));
    copied.and_then(|length| file.set_len(length)).map_err(|error| {
        io::Error::new(error.kind(), format!("{error}; the whole text is in `{}`", draft.display()))
    })?;
    fs::remove_file(&draft)
}
