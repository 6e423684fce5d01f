//! The quick path for the times that programs write.

use super::Written;
use super::seconds::fraction;

/// Reads `2024-03-02`, then perhaps `T14:00:00`, decimals, and `Z` or `+01:00`. Gives what follows,
/// and the caller checks that it ends the value.
#[inline]
pub fn leading_iso(bytes: &[u8]) -> Option<(i64, &[u8])> {
    let (&[c1, c2, y1, y2, b'-', m1, m2, b'-', d1, d2], mut rest) = bytes.split_first_chunk()?
    else {
        return None;
    };
    let (year, month, day) = (pair(c1, c2)? * 100 + pair(y1, y2)?, pair(m1, m2)?, pair(d1, d2)?);
    let mut written = Written { year, month, day, ..Written::default() };
    if let &[b'T' | b' ', h1, h2, b':', m1, m2, b':', s1, s2, ref after @ ..] = rest {
        (written.hour, written.minute) = (pair(h1, h2)?, pair(m1, m2)?);
        (written.second, rest) = (pair(s1, s2)?, after);
        if let [b'.', b'0'..=b'9', ..] = rest {
            let count = rest[1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            (written.nanos, rest) = (fraction(&rest[1..=count]), &rest[count + 1..]);
        }
        match *rest {
            [b'Z', ref after @ ..] => rest = after,
            [sign @ (b'+' | b'-'), h1, h2, b':', m1 @ ..=b'5', m2, ref after @ ..] => {
                let hours = pair(h1, h2).filter(|hours| *hours < 24)?;
                let east = i64::from(hours * 3600 + pair(m1, m2)? * 60);
                (written.offset, rest) = (Some(if sign == b'-' { -east } else { east }), after);
            }
            _ => {}
        }
    }
    Some((written.time().ok()?, rest))
}

#[inline(always)]
fn pair(tens: u8, ones: u8) -> Option<u32> {
    let (tens, ones) = (tens.wrapping_sub(b'0'), ones.wrapping_sub(b'0'));
    (tens < 10 && ones < 10).then(|| u32::from(tens) * 10 + u32::from(ones))
}
