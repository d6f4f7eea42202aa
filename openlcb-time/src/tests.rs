//! Event IDs, texts and arithmetic. The conversations are in the tests of `openlcb-node`.

extern crate std;

use core::time::Duration;
use std::string::ToString;

use openlcb_core::{EventId, Instant};

use crate::*;

fn event(suffix: u16) -> Option<ClockEvent> {
    ClockEvent::parse(ClockId::FAST, EventId::from_u64(0x0101_0000_0100_0000 | u64::from(suffix)))
}

fn generator(date: &str, time: &str, rate: &str, now: Instant) -> Generator {
    let (year, date) = date.split_once('-').unwrap();
    let settings = ClockSettings::new().year(year.parse().unwrap()).date(date.parse().unwrap());
    let settings = settings.time(time.parse().unwrap()).rate(rate.parse().unwrap()).running(true);
    let mut generator = Generator::new(ClockId::FAST, settings);
    generator.handle_timeout(now);
    generator
}

#[test]
fn clock_events_are_laid_out_as_the_standard_shows() {
    for (suffix, words) in [
        (0x0000, "Report Time 00:00"),
        (0x173B, "Report Time 23:59"),
        (0x2101, "Report Date 01-01"),
        (0x2C1F, "Report Date 12-31"),
        (0x37E7, "Report Year 2023"),
        (0x3FFF, "Report Year 4095"),
        (0x4000, "Report Rate 0"),
        (0x4010, "Report Rate 4"),
        (0x47FF, "Report Rate 511.75"),
        (0x4800, "Report Rate -512"),
        (0x4801, "Report Rate -511.75"),
        (0x4FFC, "Report Rate -1"),
        (0x4FFE, "Report Rate -0.5"),
        (0x4FFF, "Report Rate -0.25"),
        (0x851E, "Set Time 05:30"),
        (0x973A, "Set Time 23:58"),
        (0xA21D, "Set Date 02-29"),
        (0xB000, "Set Year 0000"),
        (0xC028, "Set Rate 10"),
        (0xF000, "Query"),
        (0xF001, "Stop"),
        (0xF002, "Start"),
        (0xF003, "Date Rollover"),
    ] {
        assert_eq!(event(suffix).unwrap().to_string(), words);
    }
}

#[test]
fn every_clock_event_round_trips_and_the_reserved_ones_mean_nothing() {
    let read = (0..=u16::MAX).filter_map(|suffix| Some((suffix, event(suffix)?)));
    let same = read.map(|(suffix, it)| assert_eq!(it.emit(ClockId::FAST).to_u64() as u16, suffix));
    assert_eq!(same.count(), 2 * (1440 + 366 + 4096 + 4096) + 4);
    for suffix in [0x003C, 0x1800, 0x2001, 0x2100, 0x221E, 0x241F, 0x2D01, 0x5000, 0xE000, 0xF004] {
        assert_eq!(event(suffix), None, "{suffix:04X}");
    }
    assert_eq!(ClockEvent::parse(ClockId::FAST, EventId::from_u64(0x0101_0000_0101_F000)), None);
}

#[test]
fn values_are_read_from_text_or_refused() {
    for rate in (-2048..2048).map(|quarters| Rate::from_quarters(quarters).unwrap()) {
        assert_eq!(rate.to_string().parse(), Ok(rate));
        assert_eq!(rate.to_string().parse(), Ok(f32::from(rate.quarters()) / 4.0));
    }
    assert_eq!("2.50".parse::<Rate>().unwrap().quarters(), 10);
    for text in ["", "-", "512", "-512.25", "1.3", "1.05", "--1", "1e2", "8191.75", "32767", "½"] {
        assert_eq!(text.parse::<Rate>(), Err(ParseClockError::Rate), "{text}");
    }
    assert_eq!("6:05".parse().ok(), Time::new(6, 5));
    for text in ["24:00", "12:60", "6:5", "0600", "+6:00", "06:00:00", ":00"] {
        assert_eq!(text.parse::<Time>(), Err(ParseClockError::Time), "{text}");
    }
    assert_eq!("02-30".parse::<Date>(), Err(ParseClockError::Date));
    assert_eq!("4096".parse::<Year>(), Err(ParseClockError::Year));
    assert_eq!("Real-Time".parse::<ClockId>().unwrap().to_string(), "01.01.00.00.01.01");
    assert_eq!("01.01.00.00.01.03".parse(), Ok(ClockId::ALTERNATE_2));
    assert_eq!("slow".parse::<ClockId>(), Err(ParseClockError::Id));
}

#[test]
fn the_calendar_is_gregorian_in_both_directions() {
    let (start, end) = (Instant::from_millis(0), Instant::from_millis(1_000));
    let after_a_minute = |date, time, rate| {
        let mut generator = generator(date, time, rate, start);
        generator.handle_timeout(end);
        generator.reading().to_string()[..16].to_string()
    };
    for (day, next) in [
        ("2023-02-28", "2023-03-01"),
        ("2024-02-28", "2024-02-29"),
        ("2024-02-29", "2024-03-01"),
        ("1900-02-28", "1900-03-01"),
        ("2000-02-28", "2000-02-29"),
        ("1953-04-30", "1953-05-01"),
        ("1999-12-31", "2000-01-01"),
        ("4095-12-31", "0000-01-01"),
    ] {
        assert_eq!(after_a_minute(day, "23:59", "60"), next.to_string() + " 00:00");
        assert_eq!(after_a_minute(next, "00:00", "-60"), day.to_string() + " 23:59");
    }
    assert_eq!(after_a_minute("2023-02-29", "23:59", "60"), "2023-03-01 00:00");
}

/// The expected dates are those of Python's `datetime`.
#[test]
fn no_rate_drifts_in_a_hundred_days_however_the_calls_fall() {
    for (rate, expected, millis) in [
        ("0.25", "2000-01-26 00:00", 0),
        ("1", "2000-04-10 00:00", 0),
        ("3.75", "2001-01-10 00:00", 0),
        ("511.75", "2140-02-11 00:00", 0),
        ("-0.75", "1999-10-18 00:00", 59_999),
        ("-512", "1859-10-27 00:00", 59_999),
    ] {
        let (mut now, mut left) = (Instant::from_millis(u32::MAX - 5), 100 * 86_400_000_u64);
        let mut generator = generator("2000-01-01", "00:00", rate, now);
        for step in [1, 7, 59_999, 117, 3_600_001, 1, 4_000_000_003].into_iter().cycle() {
            let step = left.min(step);
            now = Instant::from_millis(now.as_millis().wrapping_add(step as u32));
            generator.handle_timeout(now);
            left -= step;
            if left == 0 {
                break;
            }
        }
        assert_eq!(&generator.reading().to_string()[..16], expected, "rate {rate}");
        assert_eq!(generator.time_of_day(now), Duration::from_millis(millis));
    }
}

#[test]
fn the_deadline_is_the_first_millisecond_of_each_minute() {
    for quarters in (-2048..2048).filter(|&quarters| quarters != 0) {
        let rate = Rate::from_quarters(quarters).unwrap().to_string();
        let mut generator = generator("2000-01-01", "12:00", &rate, Instant::from_millis(u32::MAX));
        for _ in 0..3 {
            let (at, before) = (generator.poll_deadline().unwrap(), generator.reading().time());
            generator.handle_timeout(Instant::from_millis(at.as_millis() - 1));
            assert_eq!(generator.reading().time(), before);
            generator.handle_timeout(at);
            assert_eq!(generator.reading().time(), before.plus(quarters.signum().into()));
        }
    }
}

#[test]
fn a_time_that_was_read_too_early_moves_nothing() {
    let mut generator = generator("2000-01-01", "12:00", "60", Instant::from_millis(5));
    generator.handle_timeout(Instant::from_millis(4));
    assert_eq!(generator.reading().to_string(), "2000-01-01 12:00, rate 60, running");
    assert_eq!(generator.poll_deadline(), Some(Instant::from_millis(1_005)));
}

#[test]
fn a_clock_that_stood_for_a_month_goes_on_from_where_it_was() {
    let mut generator = generator("2000-01-01", "12:00", "60", Instant::from_millis(0));
    generator.set(ClockSettings::new().running(false), Instant::from_millis(500));
    let later = Instant::from_millis(30 * 86_400_000);
    generator.set(ClockSettings::new().running(true), later);
    assert_eq!(generator.poll_deadline(), Some(later + Duration::from_millis(500)));
}

#[test]
fn alarms_ring_in_order_either_way_and_not_when_jumped_over() {
    let at = Instant::from_millis;
    for (time, rate, expected) in [
        ("23:57", "60", ["23:59", "00:00", "00:01"]),
        ("00:03", "-60", ["00:01", "00:00", "23:59"]),
    ] {
        let mut generator = generator("2000-01-01", time, rate, at(0));
        let rung = |generator: &mut Generator| {
            let times = core::iter::from_fn(|| generator.alarms_mut().poll());
            times.map(|time| time.to_string()).collect::<std::vec::Vec<_>>()
        };
        for alarm in ["23:58", "23:59", "00:00", "00:01", "00:02", "08:00", "09:00", "18:00"] {
            generator.alarms_mut().insert(alarm.parse().unwrap());
        }
        generator.handle_timeout(at(5_000));
        generator.alarms_mut().remove("23:58".parse().unwrap());
        generator.alarms_mut().remove("00:02".parse().unwrap());
        assert_eq!(rung(&mut generator), expected);

        generator.set(ClockSettings::new().time("09:00".parse().unwrap()), at(5_000));
        assert_eq!(rung(&mut generator), ["09:00"]);
        generator.handle_timeout(at(5_000 + 3 * 1_440_000));
        assert_eq!(rung(&mut generator).len(), 6);
    }
}

#[test]
fn a_clock_gives_its_bytes_back() {
    assert_eq!(ClockId::REAL_TIME.as_bytes(), &[1, 1, 0, 0, 1, 1]);
}
