//! Reads recorded tokens, as a serde deserializer.

use serde::de::value::Error;
use serde::de::{DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};

use super::tokens::{Token, TokenBuffer};

pub(super) struct TokenReader<'a> {
    pub tokens: &'a [Token],
    pub text: &'a str,
}

impl TokenBuffer {
    #[inline]
    pub fn reader(&self) -> TokenReader<'_> {
        TokenReader { tokens: &self.tokens, text: &self.text }
    }
}

impl TokenReader<'_> {
    #[inline]
    fn next(&mut self) -> Token {
        self.tokens.split_off_first().copied().unwrap_or(Token::End)
    }
}

impl<'de> Deserializer<'de> for &mut TokenReader<'de> {
    type Error = Error;

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.next() {
            Token::Null => visitor.visit_unit(),
            Token::Bool(value) => visitor.visit_bool(value),
            Token::Int(value) => visitor.visit_i64(value),
            Token::Unsigned(value) => visitor.visit_u64(value),
            Token::Float(value) => visitor.visit_f64(value),
            Token::Name(name) => visitor.visit_borrowed_str(name),
            Token::Text(start, end) => visitor.visit_borrowed_str(&self.text[start..end]),
            Token::Array => visitor.visit_seq(self),
            Token::Object => visitor.visit_map(self),
            Token::End => Err(Error::custom("a key has no value")),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if let [Token::Null, rest @ ..] = self.tokens {
            self.tokens = rest;
            return visitor.visit_none();
        }
        visitor.visit_some(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let mut depth = 0;
        loop {
            match self.next() {
                Token::Array | Token::Object => depth += 1,
                Token::End => depth -= 1,
                _ => {}
            }
            if depth <= 0 {
                return visitor.visit_unit();
            }
        }
    }

    /// Only keys are asked for as strings. In JSON, a number or a bool becomes one there.
    #[inline]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let text = match self.tokens.first() {
            Some(Token::Bool(value)) => value.to_string(),
            Some(Token::Int(value)) => value.to_string(),
            Some(Token::Unsigned(value)) => value.to_string(),
            _ => return self.deserialize_any(visitor),
        };
        self.next();
        visitor.visit_str(&text)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_str(visitor)
    }

    #[inline]
    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_str(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char bytes byte_buf unit
        unit_struct newtype_struct seq tuple tuple_struct map struct enum
    }
}

/// Every visitor reads until it is given `None`, which is what passes the closing token.
impl<'de> SeqAccess<'de> for TokenReader<'de> {
    type Error = Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        if let [Token::End, rest @ ..] = self.tokens {
            self.tokens = rest;
            return Ok(None);
        }
        seed.deserialize(self).map(Some)
    }
}

impl<'de> MapAccess<'de> for TokenReader<'de> {
    type Error = Error;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        self.next_element_seed(seed)
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self)
    }
}
