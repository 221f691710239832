//! Terms over the variables that a body has bound so far.

use super::Size;
use super::body::Body;
use super::pools::Kind;

const INTEGER_OPERATORS: [&str; 13] =
    ["+", "+", "+", "-", "-", "*", "/", "%", "band", "bor", "bxor", "bshl", "bshr"];

impl Body<'_> {
    /// A variable if there is one of this type, or else a constant.
    pub(super) fn operand(&mut self, kind: Kind) -> String {
        let variable = self.pools.rng.choice(self.variables(kind));
        variable.unwrap_or_else(|| self.pools.constant(kind))
    }

    /// An argument of a body atom, which may bind new variables.
    pub(super) fn pattern(&mut self, kind: Kind) -> String {
        // The wider the pool, the less likely it is that a test passes.
        let tests = if self.pools.width() > 14 { 4 } else { 20 };
        if self.pools.chance(tests) {
            return match self.pools.rng.u8(..4) {
                0 => self.pools.constant(kind),
                1 => self.term(kind),
                _ => self.operand(kind),
            };
        }
        if kind.is_composite() && self.pools.chance(30) {
            return self.composite(kind, Self::pattern);
        }
        if self.pools.chance(12) { "_".to_owned() } else { self.fresh(kind) }
    }

    /// A record or a branch, with fields made by `field`.
    pub(super) fn composite(&mut self, kind: Kind, field: fn(&mut Self, Kind) -> String) -> String {
        let (prefix, number) = (self.pools.prefix.clone(), field(self, Kind::Number));
        match kind {
            Kind::Pair => format!("[{number}, {}]", field(self, Kind::Symbol)),
            Kind::List => format!("[{number}, {}]", field(self, Kind::List)),
            _ if self.pools.chance(50) => format!("${prefix}Line({number})"),
            _ => format!("${prefix}Tag({number}, {})", field(self, Kind::Symbol)),
        }
    }

    /// A computed term, which may be undefined.
    pub(super) fn term(&mut self, kind: Kind) -> String {
        let first = self.operand(kind);
        match (kind, self.pools.rng.u8(..8)) {
            _ if self.pools.size == Size::Tiny => format!("({first} + 1) % 3"),
            _ if kind.is_composite() => self.composite(kind, Self::operand),
            (Kind::Symbol, 0..4) => format!("cat({first}, {})", self.operand(kind)),
            (Kind::Symbol, 4..6) => format!("substr({first}, {}, 2)", self.pools.rng.u8(..3)),
            (Kind::Symbol, _) => format!("to_string({})", self.operand(Kind::Number)),
            (_, 0) => {
                format!("{}({first}, {})", self.pools.pick(&["min", "max"]), self.operand(kind))
            }
            (Kind::Float, 1) => format!("to_float({})", self.operand(Kind::Number)),
            (Kind::Float, _) => {
                format!(
                    "({first} {} {})",
                    self.pools.pick(&["+", "-", "*", "/"]),
                    self.operand(kind)
                )
            }
            (Kind::Number, 1) => {
                let function = self.pools.pick(&["strlen", "to_number"]);
                format!("{function}({})", self.operand(Kind::Symbol))
            }
            (_, 1..4) => format!("({first} {} 1)", self.pools.pick(&["+", "-"])),
            _ => {
                format!("({first} {} {})", self.pools.pick(&INTEGER_OPERATORS), self.operand(kind))
            }
        }
    }

    /// A term that cannot make the rule's recursion go on for ever.
    pub(super) fn bounded_term(&mut self, kind: Kind) -> String {
        match kind {
            _ if self.pools.chance(30) => self.operand(kind),
            _ if self.pools.chance(15) => self.pools.constant(kind),
            _ if self.pools.size == Size::Tiny => self.term(kind),
            _ if !self.recursive && self.pools.chance(50) => self.term(kind),
            Kind::Float | Kind::List => self.operand(kind),
            Kind::Symbol => format!("substr({}, 0, 2)", self.term(kind)),
            Kind::Pair | Kind::Shape => self.term(kind),
            _ => format!("{} % {}", self.term(kind), self.pools.width().min(100)),
        }
    }
}
