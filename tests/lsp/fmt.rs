//! `lola fmt`

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const UNTIDY: &str = "input  x:int // raw\noutput y=x+1\n";
const TIDY: &str = "input x: int // raw\noutput y = x + 1\n";

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Folder {
        let folder = TempDir::new().unwrap();
        for (name, bytes) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        Folder(folder)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    /// The exit status, standard output and standard error.
    fn fmt(&self, args: &[&str], input: &str) -> (i32, String, String) {
        let mut child = Command::new(env!("CARGO_BIN_EXE_lola"))
            .arg("fmt")
            .args(args)
            .current_dir(&self.0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        (output.status.code().unwrap(), out, err)
    }
}

#[test]
fn a_folder_is_searched_but_not_its_hidden_or_built_parts() {
    let names =
        ["a.lola", "sub/b.lola", "notes.txt", ".git/c.lola", "out/d.lola", "out/CACHEDIR.TAG"];
    let folder = Folder::with(&names.map(|name| (name, UNTIDY.as_bytes())));
    assert_eq!(folder.fmt(&["."], ""), (0, String::new(), String::new()));
    let is_tidy = names.map(|name| folder.read(name) == TIDY.as_bytes());
    assert_eq!(is_tidy, [true, true, false, false, false, false]);
}

#[test]
fn check_lists_what_would_change_and_changes_nothing() {
    let folder = Folder::with(&[("a.lola", UNTIDY.as_bytes()), ("b.lola", TIDY.as_bytes())]);
    assert_eq!(
        folder.fmt(&["--check", "a.lola", "b.lola"], ""),
        (1, "a.lola\n".into(), String::new())
    );
    assert_eq!(folder.read("a.lola"), UNTIDY.as_bytes());
    assert_eq!(folder.fmt(&["--check", "b.lola"], "").0, 0);
}

#[test]
fn a_dash_formats_standard_input() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.fmt(&["-"], UNTIDY), (0, TIDY.into(), String::new()));
    assert_eq!(folder.fmt(&["--check", "-"], UNTIDY), (1, "<stdin>\n".into(), String::new()));
    assert_eq!(folder.fmt(&["-"], "// \u{1b}[1m\n").1, "// \u{1b}[1m\n");
    assert_eq!(folder.fmt(&["-"], ""), (0, String::new(), String::new()));
    let (status, out, _) = folder.fmt(&["-"], "output = ");
    assert_eq!((status, &*out), (2, ""));
}

#[test]
fn line_ends_and_a_byte_order_mark_stay() {
    let folder = Folder::with(&[]);
    for (mark, end) in [("", "\r\n"), ("", "\r"), ("\u{feff}", "\n"), ("\u{feff}", "\r\n")] {
        let [untidy, tidy] =
            [UNTIDY, TIDY].map(|text| format!("{mark}{}", text.replace('\n', end)));
        assert_eq!(folder.fmt(&["-"], &untidy), (0, tidy, String::new()));
    }
    let (_, out, err) = folder.fmt(&["-"], &UNTIDY.replacen('\n', "\r\n", 1));
    assert_eq!(out, TIDY.replace('\n', "\r\n"));
    assert!(err.contains("mixes line ends"));
}

#[test]
fn files_that_cannot_be_formatted_are_left_alone_and_the_rest_are_done() {
    let files: [(&str, &[u8]); 4] = [
        ("broken.lola", b"input  x: int\noutput y = (x +\n"),
        ("latin.lola", b"input  x: int\n// caf\xe9\n"),
        ("wide.lola", b"\xff\xfe/\0/\0"),
        ("z.lola", UNTIDY.as_bytes()),
    ];
    let folder = Folder::with(&files);
    let (status, _, err) =
        folder.fmt(&["broken.lola", "latin.lola", "gone.lola", "wide.lola", "z.lola"], "");
    assert_eq!(status, 2);
    assert!(files[..3].iter().all(|(name, bytes)| folder.read(name) == *bytes));
    assert_eq!(folder.read("z.lola"), TIDY.as_bytes());
    insta::assert_snapshot!(err);
}

#[cfg(unix)]
#[test]
fn links_owner_and_permissions_stay_and_a_read_only_file_is_refused() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
    let folder = Folder::with(&[("a.lola", UNTIDY.as_bytes()), ("locked.lola", UNTIDY.as_bytes())]);
    let path = |name: &str| folder.0.path().join(name);
    symlink("a.lola", path("link.lola")).unwrap();
    fs::set_permissions(path("a.lola"), PermissionsExt::from_mode(0o664)).unwrap();
    fs::set_permissions(path("locked.lola"), PermissionsExt::from_mode(0o444)).unwrap();
    fs::hard_link(path("a.lola"), path("hard.lola")).unwrap();
    // Only root may give a file away.
    let _ = chown(path("a.lola"), Some(1234), Some(1234));
    let owner = || path("a.lola").metadata().map(|it| (it.uid(), it.gid())).unwrap();
    let first_owner = owner();

    let (status, _, err) = folder.fmt(&["link.lola", "locked.lola"], "");
    assert_eq!((status, &*err), (2, "error: cannot write `locked.lola`: it is read-only\n"));
    assert!(path("link.lola").is_symlink());
    assert_eq!(folder.read("a.lola"), TIDY.as_bytes());
    assert_eq!(path("a.lola").metadata().unwrap().permissions().mode() & 0o777, 0o664);
    assert_eq!(folder.read("hard.lola"), TIDY.as_bytes());
    assert_eq!(owner(), first_owner);
    assert_eq!(fs::read_dir(path("")).unwrap().count(), 4, "a draft was left behind");
}
