//! Keeping the site in step with the network.

mod listing;
mod reading;
mod traffic;

use std::convert::Infallible;
use std::task::Poll;

use openlcb_layout::Error;
use openlcb_net::{Client, Error as NetError, Feed, News};

use crate::lock;
use crate::site::{Row, Site};

/// Ends only with the link. For a backup it never does.
pub(crate) async fn follow(site: &Site) -> Error {
    let Ok(client) = site.client() else { return std::future::pending().await };
    let all = async {
        let (news, tap) = (client.news()?, client.runner().tap());
        tokio::select! {
            result = take_news(site, news) => result,
            result = traffic::explain(site, tap) => result,
            result = despite_outages(site, client) => result,
        }
    };
    let Err(error) = all.await;
    error
}

async fn despite_outages(site: &Site, client: &Client) -> Result<Infallible, Error> {
    loop {
        let Err(error) = tokio::select! {
            result = listing::keep(site, client) => result,
            result = reading::keep(site, client) => result,
            result = client.runner().wait_for_node(client.id(), |_| Poll::Pending) => result.map_err(Error::from),
        };
        site.status.send_modify(|status| {
            (status.outage, status.reading) = (Some(error.full_message()), None)
        });
        if !matches!(error, Error::Net(NetError::LinkDown(_))) {
            return Err(error);
        }
        client.runner().connected().await?;
        site.status.send_modify(|status| status.outage = None);
        site.read_all_again();
    }
}

async fn take_news(site: &Site, mut news: Feed<News>) -> Result<Infallible, Error> {
    loop {
        match news.next().await {
            Ok(News::Reported(id)) => lock(&site.heard).push(id),
            Ok(News::Announced(id)) => {
                lock(&site.editors).remove(&id);
                site.read_again(id);
            }
            Ok(News::Left(id)) => {
                lock(&site.roster).get_mut(&id).map(Row::leave);
                site.status.send_modify(|status| status.roster += 1);
                site.wants_reading.notify_one();
            }
            Ok(_) => {}
            Err(NetError::EventsLost) => {
                lock(&site.editors).clear();
                site.wants_listing.notify_one();
            }
            Err(error) => return Err(error.into()),
        }
    }
}
