backfix::datalog! {
    pub struct Rules;
    .decl wins, loses(position: number)
    wins(1) :- !loses(1).
    loses(x) :- wins(x).
}

fn main() {}
