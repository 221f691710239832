backfix::datalog! {
    pub struct Rules;
    .type Colour = rust(Colour)
    .query before(a: Colour, b: Colour) :- a < b.
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Colour;

fn main() {}
