//! Reads a recorded struct of numbers and bools with no serde in between.
//!
//! It either gives what the general reader would give, or declines.

use ecow::EcoString;
use rustc_hash::FxHashMap;

use super::tokens::Token;
use crate::{Batch, BatchColumn, Key, Shape, Shapes};

/// Adds a cell to each column. If it declines, some columns may have gained a cell.
///
/// `keys` has the key that last named each input. A struct gives the very same one each time.
#[inline]
pub(super) fn read(
    tokens: &[Token],
    shapes: &Shapes,
    (fields, index): (&[Key], &FxHashMap<EcoString, usize>),
    keys: &mut [Option<&'static str>],
    batch: &mut Batch,
) -> Option<()> {
    let [Token::Object, members @ .., Token::End] = tokens else { return None };
    let (members, []) = members.as_chunks() else { return None };
    let (mut likely, mut found) = (0, 0);
    for [key, value] in members {
        let Token::Name(key) = *key else { return None };
        let position = match keys.get(likely) {
            Some(Some(known)) if std::ptr::eq(*known, key) => likely,
            _ => match (index.get(key), value) {
                (Some(position), _) => {
                    keys[*position] = Some(key);
                    *position
                }
                (None, Token::Array | Token::Object | Token::End) => return None,
                (None, _) => continue,
            },
        };
        let word = match (&shapes[fields[position].shape], *value) {
            (Shape::Bool, Token::Bool(flag)) => u64::from(flag),
            (Shape::Float, Token::Float(float)) => float.to_bits(),
            (Shape::Int, Token::Int(int)) => int as u64,
            (Shape::Int, Token::Unsigned(int)) if i64::try_from(int).is_ok() => int,
            _ => return None,
        };
        match &mut batch.columns[position] {
            BatchColumn::Bool(cells) if cells.len() == batch.len => cells.push(word != 0),
            BatchColumn::Word(cells) if cells.len() == batch.len => cells.push(word),
            // The key is there twice.
            _ => return None,
        }
        (likely, found) = (position + 1, found + 1);
    }
    (found == fields.len()).then_some(())
}

#[cfg(test)]
mod tests {
    use serde::ser::{Serialize, SerializeStruct, Serializer};
    use serde_json::{Value, json};

    use crate::json::Inputs;
    use crate::json::tokens::TokenBuffer;
    use crate::{Type, TypeTable};

    struct Event<'a>([&'a (&'static str, Value); 4]);

    impl Serialize for Event<'_> {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            let mut fields = to.serialize_struct("Event", 4)?;
            self.0.iter().try_for_each(|(key, value)| fields.serialize_field(key, value))?;
            fields.end()
        }
    }

    #[test]
    fn any_four_fields_read_as_in_the_general_reader() {
        let fields = [
            ("b", json!(true)),
            ("n", json!(-3)),
            ("n", json!(3)),
            ("n", json!(u64::MAX)),
            ("x", json!(-0.5)),
            ("x", json!(2)),
            ("other", json!("b")),
            ("other", json!({ "n": 7 })),
            ("b", json!(null)),
        ];
        let declared = [("b", &Type::BOOL), ("n", &Type::INT), ("x", &Type::FLOAT)];
        let mut inputs = Inputs::new(declared, &TypeTable::default());
        let (mut quick, mut general) = (inputs.empty_batch(), inputs.empty_batch());
        let mut buffer = TokenBuffer::default();
        for choice in 0..9_usize.pow(4) {
            let event = Event([1, 9, 81, 729].map(|place| &fields[choice / place % 9]));
            buffer.record(&event).unwrap();
            let expected = inputs.push_from(&mut buffer.reader(), &mut general);
            assert_eq!(inputs.push_serialize(&event, &mut quick).is_ok(), expected.is_ok());
        }
        assert!(quick.len > 100);
        assert_eq!(format!("{quick:?}"), format!("{general:?}"));
    }
}
