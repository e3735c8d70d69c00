<?php
// Three requests of one visitor, under whichever session handler is configured.
set_error_handler(fn($level, $message) => throw new ErrorException($message));
session_id('visitor');
foreach ([0, 1] as $expected) {
    session_start();
    if (($_SESSION['views'] ?? 0) !== $expected) exit(1);
    $_SESSION['views'] = $expected + 1;
    session_write_close();
}
session_start();
session_regenerate_id(true);
if ($_SESSION['views'] !== 2 || !session_destroy()) exit(1);
echo 'PHP sessions work on ', ini_get('session.save_handler'), "\n";
