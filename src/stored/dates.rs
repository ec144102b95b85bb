//! Conventions, tenors and calendars.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::dates::{BusinessDayRule, Calendar, Date, DayCount, Frequency, RollDay, RollRule, Tenor};
use crate::error::Result;

stored_enum!(BusinessDayRule {
    Unadjusted = "unadjusted",
    Following = "following",
    ModifiedFollowing = "modified_following",
    Preceding = "preceding",
});
stored_enum!(DayCount {
    Act360 = "act_360",
    Act365Fixed = "act_365_fixed",
    Thirty360 = "thirty_360",
    ActActIcma = "act_act_icma",
});
stored_enum!(Frequency {
    Annual = "annual",
    Semiannual = "semiannual",
    Quarterly = "quarterly",
    Monthly = "monthly",
});
stored_enum!(RollDay { SameDay = "same_day", MonthEnd = "month_end" });
stored_enum!(RollRule { Quarterly = "quarterly", Semiannual = "semiannual" });

stored!(Tenor => String);

impl Form<Tenor> for String {
    fn of(tenor: &Tenor) -> Result<String> {
        tenor.parts().map(|_| tenor.to_string())
    }

    fn build(self) -> Result<Tenor> {
        self.parse()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CalendarForm {
    holidays: Vec<Date>,
}
stored!(Calendar => CalendarForm);

impl Form<Calendar> for CalendarForm {
    fn of(calendar: &Calendar) -> Result<Self> {
        Ok(CalendarForm { holidays: calendar.holidays().collect() })
    }

    fn build(self) -> Result<Calendar> {
        Calendar::with_holidays(&self.holidays)
    }
}
