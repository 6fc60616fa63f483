// Go's database/sql over go-sql-driver. Run as: PROGRAM PORT DATABASE.
package main

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"time"

	"github.com/go-sql-driver/mysql"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func expect(holds bool, what string) {
	if !holds {
		log.Panic("expected ", what)
	}
}

func main() {
	// The small packet limit makes the driver send the blob as long data.
	dsn := fmt.Sprintf("root@tcp(127.0.0.1:%s)/%s?parseTime=true&maxAllowedPacket=65536", os.Args[1], os.Args[2])
	db := must(sql.Open("mysql", dsn))
	defer db.Close()

	must(db.Exec("CREATE TABLE event (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20) UNIQUE, at DATETIME(6))"))
	must(db.Exec("ALTER TABLE event ADD hits BIGINT UNSIGNED, ADD body MEDIUMBLOB, ADD done BOOL NOT NULL DEFAULT FALSE"))

	at := time.Date(2024, 2, 29, 1, 2, 3, 456789000, time.UTC)
	body := bytes.Repeat([]byte{0, 255, 39}, 100_000)
	insert := "INSERT INTO event (name, at, hits, body) VALUES (?, ?, ?, ?)"
	id := must(must(db.Exec(insert, "launch", at, uint64(math.MaxUint64), body)).LastInsertId())

	var refusal *mysql.MySQLError
	_, err := db.Exec(insert, "launch", nil, nil, nil)
	expect(errors.As(err, &refusal) && refusal.Number == 1062, "a duplicate to be refused")

	undone := must(db.Begin())
	must(undone.Exec("DELETE FROM event"))
	check(undone.Rollback())
	kept := must(db.BeginTx(context.Background(), &sql.TxOptions{Isolation: sql.LevelReadCommitted}))
	expect(must(must(kept.Exec("UPDATE event SET done = ? WHERE at = ?", true, at)).RowsAffected()) == 1, "one row to change")
	check(kept.Commit())
	readOnly := must(db.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true}))
	_, err = readOnly.Exec("DELETE FROM event")
	expect(errors.As(err, &refusal) && refusal.Number == 1792, "a read-only transaction to refuse a write")
	check(readOnly.Rollback())

	var gotAt time.Time
	var hits uint64
	var gotBody []byte
	var done bool
	check(db.QueryRow("SELECT at, hits, body, done FROM event WHERE id = ?", id).Scan(&gotAt, &hits, &gotBody, &done))
	expect(gotAt.Equal(at) && hits == math.MaxUint64 && bytes.Equal(gotBody, body) && done, "the row to read back")
}
