//! Finds the optional keys that no event has. Such a key is most likely misspelt.

use ecow::EcoString;
use rustc_hash::{FxHashMap, FxHashSet};

use super::nearest;
use crate::{Key, Need, Shapes};

type Fields = [Key];

const MAX_IGNORED: usize = 256;

#[derive(Clone, Debug, Default)]
pub(super) struct Presence {
    /// The kinds of object that have an unseen key, by the address of their fields.
    objects: FxHashMap<usize, Object>,
}

#[derive(Clone, Debug, Default)]
struct Object {
    owner: Option<EcoString>,
    has_occurred: bool,
    unseen: FxHashSet<EcoString>,
    ignored: FxHashSet<EcoString>,
}

/// An optional key that was in none of the objects that could have had it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct UnseenKey {
    /// The struct or variant, or `None` for an input.
    pub owner: Option<EcoString>,
    pub key: EcoString,
    pub near: Option<String>,
}

fn address(fields: &Fields) -> usize {
    fields.as_ptr().addr()
}

impl Presence {
    pub fn new(inputs: &Fields, shapes: &Shapes) -> Presence {
        let records = shapes.records().map(|it| (Some(it.name.clone()), &it.keys[..]));
        let objects = records.chain([(None, inputs)]).filter_map(|(owner, fields)| {
            let optional =
                fields.iter().filter(|it| it.need == Need::Always && shapes.is_optional(it.shape));
            let unseen: FxHashSet<_> = optional.map(|field| field.path.clone()).collect();
            (!unseen.is_empty())
                .then(|| (address(fields), Object { owner, unseen, ..Object::default() }))
        });
        Presence { objects: objects.collect() }
    }

    pub fn note_object(&mut self, fields: &Fields) {
        if let Some(object) = self.objects.get_mut(&address(fields)) {
            object.has_occurred = true;
        }
    }

    pub fn note_key(&mut self, fields: &Fields, key: &str, is_field: bool) {
        let Some(object) = self.objects.get_mut(&address(fields)) else { return };
        if !is_field && object.ignored.len() < MAX_IGNORED && !object.ignored.contains(key) {
            object.ignored.insert(key.into());
        } else if is_field && object.unseen.remove(key) && object.unseen.is_empty() {
            self.objects.remove(&address(fields));
        }
    }

    #[inline]
    pub fn watches(&self, fields: &Fields) -> bool {
        self.objects.contains_key(&address(fields))
    }

    #[inline]
    pub fn watches_more_than(&self, fields: &Fields) -> bool {
        self.objects.len() > usize::from(self.watches(fields))
    }

    pub fn unseen(&self) -> Vec<UnseenKey> {
        let mut all = Vec::new();
        // An event has occurred if anything is asked.
        for object in self.objects.values().filter(|it| it.has_occurred || it.owner.is_none()) {
            all.extend(object.unseen.iter().map(|key| UnseenKey {
                owner: object.owner.clone(),
                key: key.clone(),
                near: nearest(key, object.ignored.iter().map(|it| it.as_str())).map(Into::into),
            }));
        }
        all.sort();
        all
    }
}
