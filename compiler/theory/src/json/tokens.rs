//! Records a `Serialize` value as a flat list of tokens, so that one reader serves Rust values and
//! text alike. The list is reused, so recording allocates nothing once it has grown.

use serde::de::value::Error;
use serde::ser::{self, Error as _, Serialize, Serializer};

use super::{MAX_DEPTH, Mismatch};
use crate::deep;

#[derive(Clone, Copy, Debug)]
pub(super) enum Token {
    Null,
    Bool(bool),
    Int(i64),
    Unsigned(u64),
    Float(f64),
    Name(&'static str),
    /// A range of the buffer's text.
    Text(usize, usize),
    Array,
    Object,
    End,
}

#[derive(Clone, Debug, Default)]
pub(super) struct TokenBuffer {
    pub tokens: Vec<Token>,
    pub text: String,
    depth: usize,
}

impl TokenBuffer {
    pub fn record<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Mismatch> {
        self.tokens.clear();
        self.text.clear();
        self.depth = 0;
        value.serialize(self).map_err(|error| Mismatch::new(error.to_string()))
    }

    #[inline]
    fn push(&mut self, token: Token) -> Result<(), Error> {
        self.tokens.push(token);
        Ok(())
    }

    #[inline]
    fn open(&mut self, variant: Option<&'static str>, token: Token) -> Result<Open<'_>, Error> {
        if self.depth > 2 * MAX_DEPTH {
            return Err(Error::custom(format!(
                "the value is nested more than {MAX_DEPTH} levels deep"
            )));
        }
        self.depth += 1;
        if let Some(name) = variant {
            self.tokens.extend([Token::Object, Token::Name(name)]);
        }
        self.tokens.push(token);
        Ok(Open { buffer: self, is_variant: variant.is_some() })
    }
}

/// An array or an object that is being recorded.
pub(super) struct Open<'a> {
    buffer: &'a mut TokenBuffer,
    is_variant: bool,
}

impl Open<'_> {
    #[inline(always)]
    fn part<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        if self.buffer.depth.is_multiple_of(8) {
            return deep(|| value.serialize(&mut *self.buffer));
        }
        value.serialize(&mut *self.buffer)
    }

    #[inline]
    fn close(self) -> Result<(), Error> {
        self.buffer.depth -= 1;
        if self.is_variant {
            self.buffer.tokens.push(Token::End);
        }
        self.buffer.push(Token::End)
    }
}

macro_rules! scalars {
    ($($method:ident($ty:ty) => $token:ident),* $(,)?) => {$(
        #[inline]
        fn $method(self, value: $ty) -> Result<(), Error> {
            self.push(Token::$token(value.into()))
        }
    )*};
}

macro_rules! openers {
    ($($method:ident($($ty:ty),* $(; $variant:ident)?) => $token:ident),* $(,)?) => {$(
        #[inline]
        fn $method(self, $(_: $ty,)* $($variant: Name, _: usize)?) -> Result<Open<'a>, Error> {
            self.open(None $(.or(Some($variant)))?, Token::$token)
        }
    )*};
}

type Name = &'static str;

impl<'a> Serializer for &'a mut TokenBuffer {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Open<'a>;
    type SerializeTuple = Open<'a>;
    type SerializeTupleStruct = Open<'a>;
    type SerializeTupleVariant = Open<'a>;
    type SerializeMap = Open<'a>;
    type SerializeStruct = Open<'a>;
    type SerializeStructVariant = Open<'a>;

    scalars! {
        serialize_bool(bool) => Bool, serialize_f64(f64) => Float,
        serialize_i8(i8) => Int, serialize_i16(i16) => Int, serialize_i32(i32) => Int,
        serialize_i64(i64) => Int, serialize_u8(u8) => Int, serialize_u16(u16) => Int,
        serialize_u32(u32) => Int, serialize_u64(u64) => Unsigned,
    }

    fn serialize_i128(self, value: i128) -> Result<(), Error> {
        self.push(value.try_into().map_or(Token::Float(value as f64), Token::Int))
    }

    fn serialize_u128(self, value: u128) -> Result<(), Error> {
        self.push(value.try_into().map_or(Token::Float(value as f64), Token::Unsigned))
    }

    /// Goes through the digits, so that `0.1_f32` is `0.1` as it is in a JSON trace.
    fn serialize_f32(self, value: f32) -> Result<(), Error> {
        self.push(Token::Float(zmij::Buffer::new().format(value).parse().unwrap_or(value.into())))
    }

    fn serialize_char(self, value: char) -> Result<(), Error> {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Result<(), Error> {
        let start = self.text.len();
        self.text.push_str(value);
        self.push(Token::Text(start, self.text.len()))
    }

    fn serialize_bytes(self, value: &[u8]) -> Result<(), Error> {
        self.collect_seq(value)
    }

    fn serialize_none(self) -> Result<(), Error> {
        self.push(Token::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Error> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<(), Error> {
        self.push(Token::Null)
    }

    fn serialize_unit_struct(self, _: Name) -> Result<(), Error> {
        self.push(Token::Null)
    }

    fn serialize_unit_variant(self, _: Name, _: u32, variant: Name) -> Result<(), Error> {
        self.push(Token::Name(variant))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: Name,
        value: &T,
    ) -> Result<(), Error> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        _: u32,
        variant: Name,
        value: &T,
    ) -> Result<(), Error> {
        let mut object = self.open(None, Token::Object)?;
        object.part(variant)?;
        object.part(value)?;
        object.close()
    }

    openers! {
        serialize_seq(Option<usize>) => Array, serialize_map(Option<usize>) => Object,
        serialize_tuple(usize) => Array, serialize_tuple_struct(Name, usize) => Array,
        serialize_struct(Name, usize) => Object,
        serialize_tuple_variant(Name, u32; variant) => Array,
        serialize_struct_variant(Name, u32; variant) => Object,
    }
}

macro_rules! compounds {
    ($($kind:ident { $($method:ident($($key:ident)?)),* })*) => {$(
        impl ser::$kind for Open<'_> {
            type Ok = ();
            type Error = Error;

            $(#[inline(always)]
            fn $method<T: Serialize + ?Sized>(
                &mut self,
                $($key: Name,)?
                value: &T,
            ) -> Result<(), Error> {
                $(self.buffer.tokens.push(Token::Name($key));)?
                self.part(value)
            })*

            #[inline]
            fn end(self) -> Result<(), Error> {
                self.close()
            }
        }
    )*};
}

compounds! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key(), serialize_value() }
    SerializeStruct { serialize_field(key) }
    SerializeStructVariant { serialize_field(key) }
}
