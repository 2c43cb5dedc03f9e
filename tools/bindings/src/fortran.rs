//! The drivers' interfaces, which the Fortran module includes.

use crate::table::{Argument, Driver};
use crate::{NOTICE, glossary, list};

pub fn interfaces(drivers: &[Driver]) -> String {
    let names: Vec<&str> = drivers.iter().map(|driver| driver.name).collect();
    format!(
        "! {NOTICE}\n!\n! ScaLAPACK's drivers, with ScaLAPACK's argument lists:\n{}\n\
         public :: {}\n\ninterface\n{}end interface\n",
        glossary("!   "),
        list(&names, 4, " &\n  "),
        drivers.iter().map(interface).collect::<Vec<_>>().join("\n")
    )
}

fn interface(driver: &Driver) -> String {
    // One declaration for all the arguments of a type and an intent.
    let mut groups: Vec<(String, Vec<String>)> = Vec::new();
    for argument in &driver.arguments {
        let shape = if argument.passing.ends_with("Array") { "(*)" } else { "" };
        let (kind, entity) = (kind_of(argument, driver), format!("{}{shape}", argument.name));
        match groups.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, entities)) => entities.push(entity),
            None => groups.push((kind, vec![entity])),
        }
    }
    let declare = |(kind, entities): &(String, Vec<String>)| {
        format!("    {kind} :: {}\n", list(entities, 9, " &\n      "))
    };
    format!(
        "  !> {}\n  subroutine {}({}) bind(c)\n    import\n{}  end subroutine\n",
        driver.summary(),
        driver.name,
        list(&driver.argument_names(), 12, " &\n      "),
        groups.iter().map(declare).collect::<String>()
    )
}

fn kind_of(argument: &Argument, driver: &Driver) -> String {
    let element = match argument.element {
        "T" => driver.scalar.fortran[0],
        "R" => driver.scalar.fortran[1],
        "Int" => "integer(eig25d_int)",
        _ => "character(kind=c_char)",
    };
    // Outputs get no intent: a call may leave one untouched, or be given an input in its place.
    format!("{element}{}", if argument.is_input() { ", intent(in)" } else { "" })
}
