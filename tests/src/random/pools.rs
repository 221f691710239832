//! The column types, and the constants of each that one program draws from.

use fastrand::Rng;

use super::Size;

/// A column type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Unsigned,
    Long,
    Byte,
    Float,
    Symbol,
    /// A record of a number and a symbol.
    Pair,
    /// A recursive record of numbers.
    List,
    /// An algebraic data type.
    Shape,
}

impl Kind {
    const ALL: [Self; 9] = [
        Self::Number,
        Self::Unsigned,
        Self::Long,
        Self::Byte,
        Self::Float,
        Self::Symbol,
        Self::Pair,
        Self::List,
        Self::Shape,
    ];

    pub(super) fn is_integer(self) -> bool {
        matches!(self, Self::Number | Self::Unsigned | Self::Long | Self::Byte)
    }

    pub(super) fn is_composite(self) -> bool {
        matches!(self, Self::Pair | Self::List | Self::Shape)
    }
}

/// The source of every choice in one program.
pub(super) struct Pools {
    pub(super) rng: Rng,
    pub(super) prefix: String,
    pub(super) size: Size,
    /// The type of most columns, so that most relations can be joined.
    pub(super) main: Kind,
    /// The types of the others.
    others: [Kind; 2],
    /// Each constant is made from one of these.
    numbers: Vec<i32>,
}

impl Pools {
    pub(super) fn new(mut rng: Rng, prefix: &str, size: Size) -> Self {
        let numbers = match rng.u8(..if size == Size::Narrow { 8 } else { 10 }) {
            _ if size == Size::Tiny => vec![0, 1, 2],
            0..6 => (0..rng.i32(3..9)).collect(),
            6 => vec![i32::MIN + 1, -70_000, -1, 0, 1, 64, 65_536, i32::MAX],
            7 => (0..rng.u8(4..14)).map(|_| rng.i32(-100_000..100_000)).collect(),
            8 => (-10..rng.i32(5..30)).collect(),
            _ => (0..rng.i32(100..300)).collect(),
        };
        let mut any = || if size == Size::Tiny { Kind::Number } else { Kind::ALL[rng.usize(..9)] };
        let (rare, others) = (any(), [any(), any()]);
        let main = match rng.u8(..10) {
            0..2 if size != Size::Tiny => Kind::Symbol,
            2..5 => rare,
            _ => Kind::Number,
        };
        Self { rng, prefix: prefix.to_owned(), size, main, others, numbers }
    }

    /// True `percent` times in a hundred.
    pub(super) fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    /// One of `choices`, which must not be empty.
    pub(super) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    /// How many different constants a type has, roughly.
    pub(super) fn width(&self) -> usize {
        self.numbers.len()
    }

    pub(super) fn kind(&mut self) -> Kind {
        if self.chance(75) { self.main } else { self.others[self.rng.usize(..2)] }
    }

    pub(super) fn type_declarations(&self) -> String {
        let prefix = &self.prefix;
        format!(
            ".type {prefix}Pair = [n: number, s: symbol]\n\
             .type {prefix}List = [head: number, tail: {prefix}List]\n\
             .type {prefix}Shape = {prefix}Dot {{}} | {prefix}Line {{n: number}} \
             | {prefix}Tag {{n: number, s: symbol}}\n"
        )
    }

    pub(super) fn type_name(&self, kind: Kind) -> String {
        match kind {
            Kind::Long => "i64".to_owned(),
            Kind::Byte => "u8".to_owned(),
            _ if kind.is_composite() => format!("{}{kind:?}", self.prefix),
            _ => format!("{kind:?}").to_lowercase(),
        }
    }

    pub(super) fn constant(&mut self, kind: Kind) -> String {
        let n = self.numbers[self.rng.usize(..self.numbers.len())];
        self.constant_from(n, kind)
    }

    fn constant_from(&self, n: i32, kind: Kind) -> String {
        let prefix = &self.prefix;
        let symbol = || self.constant_from(n, Kind::Symbol);
        match (kind, n.rem_euclid(4)) {
            (Kind::Number, _) => n.to_string(),
            (Kind::Unsigned, _) => n.cast_unsigned().to_string(),
            (Kind::Long, _) if n.abs() > 1000 => (i64::from(n) << 20).to_string(),
            (Kind::Long, _) => n.to_string(),
            (Kind::Byte, _) => n.rem_euclid(256).to_string(),
            (Kind::Float, _) => format!("{:?}", f64::from(n % 4096) / 2.0),
            (Kind::Symbol, 0) => format!("\"{n}\""),
            (Kind::Symbol, 1) => format!("\"é{n}\""),
            (Kind::Symbol, _) => format!("\"a{n}\""),
            (Kind::Pair | Kind::List, _) if n == 0 => "nil".to_owned(),
            (Kind::Pair, _) => format!("[{}, {}]", n / 2, symbol()),
            (Kind::List, _) => format!("[{n}, {}]", self.constant_from(n % 8 / 2, kind)),
            (Kind::Shape, _) if n == 0 => format!("${prefix}Dot()"),
            (Kind::Shape, 0 | 1) => format!("${prefix}Line({n})"),
            (Kind::Shape, _) => format!("${prefix}Tag({}, {})", n / 2, symbol()),
        }
    }
}
