//! Dates in their usual spellings.

use super::convention::Convention;
use super::table::Table;
use super::text::{excerpt, folded, invalid};
use super::{DateOrder, ReadOptions};
use crate::dates::{Date, Day, date};
use crate::error::{Error, Result};

const ORDERS: Convention<DateOrder, 3> = Convention {
    choices: [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst],
    readings: "more than one date, by the order of day, month and year",
    option: "ReadOptions::with_date_order (dmy, mdy or ymd)",
};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Day 0 of a spreadsheet's serial numbers, from March 1900 on.
const SERIAL_ORIGIN: Date = date(1899, 12, 30);

/// One date in any spelling that the readers take, such as `2025-04-03`, `3 Apr 2025` or `25/12/2025`.
///
/// # Errors
/// Text that is no date, or that is more than one when `options` give no order.
pub fn parse_date(text: &str, options: &ReadOptions) -> Result<Date> {
    let text = text.trim();
    let dates = readings(text);
    let mut valid = ORDERS.choices.into_iter().zip(dates).filter(|(_, date)| date.is_some());
    let (order, first) = valid.next().unwrap_or((DateOrder::DayFirst, None));
    if options.date_order.is_none() && !is_dotted(text) && valid.any(|(_, other)| other != first) {
        return Err(Error::Ambiguous {
            text: excerpt(text),
            readings: ORDERS.readings,
            option: ORDERS.option,
        });
    }
    Dates(options.date_order.unwrap_or(order)).read(text)
}

/// Reads the dates of a table whose order of day, month and year is settled.
#[derive(Clone, Copy)]
pub(super) struct Dates(DateOrder);

impl Table {
    /// Settles the order from all the `columns` that hold dates.
    pub fn dates(&self, columns: &[usize]) -> Result<Dates> {
        self.options
            .date_order
            .map_or_else(|| ORDERS.settle(self, columns, readings, is_dotted), Ok)
            .map(Dates)
    }
}

impl Dates {
    pub fn read(self, text: &str) -> Result<Date> {
        let dates = readings(text);
        let (index, in_order) = match self.0 {
            DateOrder::DayFirst => (0, "day first, like the other dates"),
            DateOrder::MonthFirst => (1, "month first, like the other dates"),
            DateOrder::YearFirst => (2, "year first, like the other dates"),
        };
        let any_date = "a day of the calendar, written like 2029-06-20, 20 Jun 2029 or 20/06/2029";
        dates[index]
            .ok_or_else(|| invalid("the date", text, if dates == [None; 3] { any_date } else { in_order }))
    }
}

/// Wherever dates are written with dots, the day comes before the month.
fn is_dotted(text: &str) -> bool {
    text.split('.').count() == 3 && !text.contains(['/', '-'])
}

/// Whether `text` is a date in any order.
pub(super) fn is_date(text: &str) -> bool {
    readings(text) != [None; 3]
}

/// A run of digits.
#[derive(Clone, Copy, Default)]
struct Field {
    value: i32,
    digits: usize,
}

/// The date under each of [`ORDERS`].
fn readings(text: &str) -> [Option<Date>; 3] {
    let Some((fields, count, month)) = fields(without_time(&folded(text))) else { return [None; 3] };
    let short = |value: i32| Field { value, digits: 2 };
    let certain = match (&fields[..count], month) {
        (&[year @ Field { digits: 4, .. }, month, day], None) => civil(year, month, day),
        (&[first, second, third], None) => {
            let year_first = if third.digits == 2 { civil(first, second, third) } else { None };
            return [civil(third, second, first), civil(third, first, second), year_first];
        }
        (&[year @ Field { digits: 4, .. }, day] | &[day, year], Some(month)) => {
            civil(year, short(month), day)
        }
        (&[Field { value, digits: 8 }], None) => {
            civil(Field { value: value / 10_000, digits: 4 }, short(value / 100 % 100), short(value % 100))
        }
        (&[Field { value, digits: 5 }] | &[Field { value, digits: 5 }, Field { value: 0, .. }], None) => {
            Some((Day::of(SERIAL_ORIGIN) + value).date())
        }
        _ => None,
    };
    [certain; 3]
}

/// Cuts a time of day off the end of a lower-case date.
fn without_time(text: &str) -> &str {
    match text.split_once(':') {
        Some((before, _)) => {
            before.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches([' ', 't'])
        }
        None => text,
    }
}

/// Up to three runs of digits, how many there are, and the month if it is named.
fn fields(mut text: &str) -> Option<([Field; 3], usize, Option<i32>)> {
    let (mut fields, mut count, mut month) = ([Field::default(); 3], 0, None);
    if text.starts_with('-') {
        return None;
    }
    loop {
        text = text.trim_start_matches([' ', '-', '/', '.', ',', '年', '月', '日']);
        let Some(first) = text.bytes().next() else { return Some((fields, count, month)) };
        let belongs = if first.is_ascii_digit() { u8::is_ascii_digit } else { u8::is_ascii_alphabetic };
        let (run, rest) = text.split_at(text.bytes().take_while(belongs).count());
        let abbreviates = |name: &&str| run.len() >= 3 && name.starts_with(run);
        if first.is_ascii_digit() {
            *fields.get_mut(count)? = Field { value: run.parse().ok()?, digits: run.len() };
            count += 1;
        } else if let Some(index) = MONTHS.iter().position(abbreviates).filter(|_| month.is_none()) {
            month = Some(index as i32 + 1);
        } else if !WEEKDAYS.iter().any(abbreviates) && !["st", "nd", "rd", "th"].contains(&run) {
            return None;
        }
        text = rest;
    }
}

/// Two-digit years run from 1970 to 2069.
fn civil(year: Field, month: Field, day: Field) -> Option<Date> {
    let year = match year.digits {
        2 => year.value + if year.value < 70 { 2000 } else { 1900 },
        4 => year.value,
        _ => return None,
    };
    (month.digits <= 2 && day.digits <= 2)
        .then(|| Date::new(year as i16, month.value as i8, day.value as i8).ok())?
}
