// Runs the SQL on standard input, and then what SQL alone cannot reach: threads, blobs, backups.

#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { THREADS = 4, ROUNDS = 50 };

static sqlite3 *open_database(const char *name) {
    sqlite3 *db;
    if (sqlite3_open(name, &db) != SQLITE_OK) exit(1);
    sqlite3_busy_timeout(db, 100000);
    return db;
}

static void print_row(sqlite3_stmt *statement) {
    for (int column = 0; column < sqlite3_column_count(statement); column++) {
        if (column) putchar('|');
        if (sqlite3_column_type(statement, column) == SQLITE_FLOAT)
            printf("%a=", sqlite3_column_double(statement, column));
        const unsigned char *text = sqlite3_column_text(statement, column);
        fputs(text ? (const char *)text : "NULL", stdout);
    }
    putchar('\n');
}

// Prints the rows of each statement, or its error. After a syntax error it skips a line.
static void run(sqlite3 *db, const char *sql) {
    while (sql && *sql) {
        sqlite3_stmt *statement;
        const char *rest;
        int code = sqlite3_prepare_v2(db, sql, -1, &statement, &rest);
        if (code != SQLITE_OK) rest = strchr(strchr(sql, ';'), '\n');
        if (statement)
            while ((code = sqlite3_step(statement)) == SQLITE_ROW) print_row(statement);
        if (code != SQLITE_OK && code != SQLITE_DONE)
            printf("error %d: %s\n", sqlite3_extended_errcode(db), sqlite3_errmsg(db));
        sqlite3_finalize(statement);
        sql = rest;
    }
}

static void halve(sqlite3_context *context, int count, sqlite3_value **values) {
    if (sqlite3_value_type(values[0]) == SQLITE_TEXT)
        sqlite3_result_error(context, "text has no half", -1);
    else
        sqlite3_result_double(context, sqlite3_value_double(values[0]) / 2);
}

static void digest_step(sqlite3_context *context, int count, sqlite3_value **values) {
    unsigned *digest = sqlite3_aggregate_context(context, sizeof *digest);
    for (int index = 0; index < count; index++)
        for (const unsigned char *at = sqlite3_value_text(values[index]); at && *at; at++)
            *digest = *digest * 31 + *at;
}

static void digest_end(sqlite3_context *context) {
    unsigned *digest = sqlite3_aggregate_context(context, sizeof *digest);
    sqlite3_result_int64(context, *digest);
}

static int by_length(void *unused, int size, const void *text, int other_size, const void *other) {
    return size == other_size ? memcmp(text, other, size) : size - other_size;
}

static int give_up(void *calls) { return ++*(int *)calls > 20; }

static sqlite3 *shared;

// Contends for the file's locks through its own connection, and for the shared one's mutex.
static void *worker(void *number) {
    sqlite3 *own = open_database("main.db");
    for (int round = 0; round < ROUNDS; round++) {
        char *sql = sqlite3_mprintf(
            "BEGIN IMMEDIATE; INSERT INTO work VALUES (%ld, %d, %Q); "
            "UPDATE counter SET n = n + 1; COMMIT;",
            (long)number, round, round % 3 ? "it's" : NULL);
        run(own, sql);
        sqlite3_free(sql);
        run(shared, "UPDATE tally SET n = n + 1;");
    }
    sqlite3_close(own);
    return NULL;
}

static void threads(sqlite3 *db) {
    shared = open_database(":memory:");
    run(shared, "CREATE TABLE tally AS SELECT 0 AS n;");
    run(db, "CREATE TABLE work (thread, round, note); CREATE TABLE counter AS SELECT 0 AS n;");
    pthread_t workers[THREADS];
    for (long index = 0; index < THREADS; index++)
        pthread_create(&workers[index], NULL, worker, (void *)index);
    for (int index = 0; index < THREADS; index++) pthread_join(workers[index], NULL);
    run(db, "SELECT thread, sum(round), count(note), n FROM work, counter GROUP BY thread;");
    run(shared, "SELECT n FROM tally;");
    sqlite3_close(shared);
}

static void isolation(sqlite3 *db) {
    sqlite3 *reader = open_database("main.db");
    sqlite3_busy_timeout(reader, 0);
    run(reader, "BEGIN; SELECT count(*) FROM work;");
    run(db, "DELETE FROM work WHERE round % 2;");
    run(reader, "SELECT count(*) FROM work; DELETE FROM work; COMMIT; SELECT count(*) FROM work;");
    sqlite3_close(reader);
}

static void blobs(sqlite3 *db) {
    sqlite3_blob *blob;
    run(db, "CREATE TABLE files AS SELECT zeroblob(20000) AS data;");
    sqlite3_blob_open(db, "main", "files", "data", 1, 1, &blob);
    printf("blob: %d", sqlite3_blob_write(blob, "middle", 6, 9000));
    printf(" %d\n", sqlite3_blob_write(blob, "beyond", 6, 19999));
    sqlite3_blob_close(blob);
    run(db, "SELECT hex(substr(data, 8999, 10)) FROM files;");
}

static void damaged_backup(sqlite3 *db) {
    sqlite3 *copy = open_database("copy.db");
    sqlite3_backup *backup = sqlite3_backup_init(copy, "main", db, "main");
    while (sqlite3_backup_step(backup, 16) == SQLITE_OK) continue;
    printf("backup: %d\n", sqlite3_backup_finish(backup));
    run(copy, "PRAGMA integrity_check; SELECT count(*), total(amount) FROM sale;");
    sqlite3_close(copy);

    FILE *file = fopen("copy.db", "r+");
    fseek(file, 4096, SEEK_SET);
    for (int index = 0; index < 40000; index++) fputc(index * 7, file);
    fclose(file);
    copy = open_database("copy.db");
    run(copy, "SELECT count(*) FROM customer NOT INDEXED;");
    sqlite3_close(copy);
}

int main(void) {
    static char script[1 << 16];
    fread(script, 1, sizeof script - 1, stdin);
    sqlite3 *db = open_database("main.db");
    sqlite3_create_function(db, "halve", 1, SQLITE_UTF8, NULL, halve, NULL, NULL);
    sqlite3_create_function(db, "digest", -1, SQLITE_UTF8, NULL, NULL, digest_step, digest_end);
    sqlite3_create_collation(db, "by_length", SQLITE_UTF8, NULL, by_length);
    run(db, script);
    threads(db);
    isolation(db);
    blobs(db);
    damaged_backup(db);

    int calls = 0;
    sqlite3_progress_handler(db, 100, give_up, &calls);
    run(db, "WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up) "
            "SELECT max(n) FROM up;");
    printf("closed: %d\n", sqlite3_close(db));
    printf("leaked: %lld\n", sqlite3_memory_used());
}
