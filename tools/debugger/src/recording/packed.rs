//! A column of numbers that is only as wide as its largest.

/// Cells that were never set read as 0, and setting them to 0 takes no memory.
#[derive(Clone, Debug)]
pub(crate) enum Packed {
    Narrow(Vec<u8>),
    Medium(Vec<u32>),
    Wide(Vec<u64>),
}

impl Default for Packed {
    fn default() -> Packed {
        Packed::Narrow(Vec::new())
    }
}

impl Packed {
    #[inline]
    pub fn get(&self, index: u64) -> u64 {
        let index = index as usize;
        match self {
            Packed::Narrow(cells) => cells.get(index).map_or(0, |cell| u64::from(*cell)),
            Packed::Medium(cells) => cells.get(index).map_or(0, |cell| u64::from(*cell)),
            Packed::Wide(cells) => cells.get(index).copied().unwrap_or(0),
        }
    }

    #[inline]
    pub fn set(&mut self, index: u64, value: u64) {
        while !match self {
            Packed::Narrow(cells) => store(cells, index as usize, value),
            Packed::Medium(cells) => store(cells, index as usize, value),
            Packed::Wide(cells) => store(cells, index as usize, value),
        } {
            self.widen();
        }
    }

    #[cold]
    fn widen(&mut self) {
        *self = match self {
            Packed::Narrow(cells) => Packed::Medium(cells.iter().map(|it| (*it).into()).collect()),
            Packed::Medium(cells) => Packed::Wide(cells.iter().map(|it| (*it).into()).collect()),
            Packed::Wide(_) => return,
        };
    }
}

/// Whether the value fits.
#[inline]
fn store<T: Copy + Default + TryFrom<u64>>(cells: &mut Vec<T>, index: usize, value: u64) -> bool {
    let Ok(cell) = T::try_from(value) else { return false };
    if index < cells.len() {
        cells[index] = cell;
    } else if value != 0 {
        cells.resize(index, T::default());
        cells.push(cell);
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_survive_widening_in_any_order() {
        let cells = [(3, 255), (0, 256), (9, 0), (5, u64::MAX), (3, 7)];
        let mut packed = Packed::default();
        cells.into_iter().for_each(|(index, value)| packed.set(index, value));
        let found: Vec<u64> = (0..11).map(|index| packed.get(index)).collect();
        assert_eq!(found, [256, 0, 0, 7, 0, u64::MAX, 0, 0, 0, 0, 0]);
    }
}
