use lola_syntax::{format, parse};

use crate::TOUR;

pub const UNTIDY: &str = include_str!("untidy.lola");

#[test]
fn tidy_text_is_left_alone() {
    assert_eq!(format(TOUR).as_deref(), Ok(TOUR));
    let windows = TOUR.replace('\n', "\r\n");
    assert_eq!(format(&windows), Ok(windows));
    assert_eq!(format(" \n").as_deref(), Ok(""));
}

#[test]
fn untidy_text() {
    insta::assert_snapshot!(format(UNTIDY).expect("no errors"));
}

#[test]
fn text_with_errors_is_refused() {
    let text = "output a = b;\noutput c =";
    assert_eq!(format(text), Err(parse(text).errors));
}
