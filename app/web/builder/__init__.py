"""The builder: markets that users make on the page, and send to each other as links."""
