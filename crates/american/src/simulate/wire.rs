//! Sums as bytes, with every bit kept.

use snell_qmc::Statistics;

/// Figures that can go to another process. One method lists them for both directions.
pub(crate) trait Wire {
    fn exchange(&mut self, line: &mut Line);

    /// Appends the figures to `bytes`.
    fn write(&mut self, bytes: &mut Vec<u8>) {
        self.exchange(&mut Line::Writing(bytes));
    }

    /// Takes the figures from the front of `bytes`, and gives the rest; none if they run out.
    fn read<'a>(&mut self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        let mut line = Line::Reading(Some(bytes));
        self.exchange(&mut line);
        if let Line::Reading(rest) = line { rest } else { None }
    }
}

pub(crate) enum Line<'a> {
    Writing(&'a mut Vec<u8>),
    /// What is left, or none after a fault.
    Reading(Option<&'a [u8]>),
}

impl Line<'_> {
    pub(crate) fn all(&mut self, fields: &mut [&mut dyn Wire]) {
        fields.iter_mut().for_each(|field| field.exchange(self));
    }

    fn bytes<const N: usize>(&mut self, value: [u8; N]) -> [u8; N] {
        match self {
            Self::Writing(bytes) => {
                bytes.extend(value);
                value
            }
            Self::Reading(rest) => {
                let parts = rest.and_then(<[u8]>::split_first_chunk);
                *rest = parts.map(|parts| parts.1);
                parts.map_or([0; N], |parts| *parts.0)
            }
        }
    }
}

impl Wire for f64 {
    fn exchange(&mut self, line: &mut Line) {
        *self = Self::from_le_bytes(line.bytes(self.to_le_bytes()));
    }
}

/// Seven bits to a byte, since most counts are small.
impl Wire for u64 {
    fn exchange(&mut self, line: &mut Line) {
        let given = std::mem::take(self);
        for shift in (0..Self::BITS).step_by(7) {
            let rest = given >> shift;
            let [byte] = line.bytes([(rest as u8 & 0x7f) | u8::from(rest > 0x7f) << 7]);
            *self |= Self::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return;
            }
        }
    }
}

impl Wire for Statistics {
    fn exchange(&mut self, line: &mut Line) {
        let mut parts = self.to_parts();
        parts.exchange(line);
        *self = Self::from_parts(parts);
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn exchange(&mut self, line: &mut Line) {
        self.0.exchange(line);
        self.1.exchange(line);
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn exchange(&mut self, line: &mut Line) {
        self.iter_mut().for_each(|item| item.exchange(line));
    }
}

impl<T: Wire + Default> Wire for Vec<T> {
    fn exchange(&mut self, line: &mut Line) {
        let mut length = self.len() as u64;
        length.exchange(line);
        if let Line::Reading(rest) = line {
            // Every item takes a byte, so a damaged length asks for no more memory than that.
            *rest = rest.filter(|rest| length <= rest.len() as u64);
            self.resize_with(rest.map_or(0, |_| length as usize), T::default);
        }
        self.iter_mut().for_each(|item| item.exchange(line));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_come_back_whole_and_short_input_is_refused() {
        let mut sent = (vec![0, 127, 128, 1 << 35, u64::MAX], [0.1, f64::NEG_INFINITY]);
        let mut bytes = Vec::new();
        sent.write(&mut bytes);
        let mut received = (vec![7_u64], [1.0; 2]);
        assert_eq!(received.read(&bytes), Some(&[][..]));
        assert_eq!(received, sent);
        assert!((0..bytes.len()).all(|length| received.read(&bytes[..length]).is_none()));
    }
}
