//! Markdown tables that also line up on a terminal.

use std::fmt;

pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new<T: ToString>(heading: impl IntoIterator<Item = T>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.row(heading);
        table
    }

    pub fn row<T: ToString>(&mut self, cells: impl IntoIterator<Item = T>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }

    fn column(&self, index: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.get(index).map_or("", String::as_str))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_figure = |cell: &str| !cell.starts_with(char::is_alphabetic);
        let columns: Vec<(usize, bool)> = (0..self.rows[0].len())
            .map(|i| {
                let width = self.column(i).map(|cell| cell.chars().count()).fold(3, usize::max);
                (width, self.column(i).skip(1).all(is_figure))
            })
            .collect();
        for (number, row) in self.rows.iter().enumerate() {
            for (i, &(width, figures)) in columns.iter().enumerate() {
                let cell = row.get(i).map_or("", String::as_str);
                if figures {
                    write!(f, "| {cell:>width$} ")?
                } else {
                    write!(f, "| {cell:width$} ")?
                }
            }
            writeln!(f, "|")?;
            if number == 0 {
                for &(width, figures) in &columns {
                    write!(f, "| {:->width$} ", if figures { ":" } else { "-" })?;
                }
                writeln!(f, "|")?;
            }
        }
        Ok(())
    }
}
