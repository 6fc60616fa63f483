import java.math.BigDecimal;
import java.sql.*;
import java.time.LocalDateTime;
import java.util.*;

/** MySQL's JDBC driver, with client-side and server-side prepared statements. Run as: PROGRAM PORT DATABASE. */
public class ConnectorJ {
  public static void main(String[] args) throws SQLException {
    var url = "jdbc:mysql://127.0.0.1:" + args[0] + "/" + args[1] + "?user=root&";
    for (var options : List.of("rewriteBatchedStatements=true", "useServerPrepStmts=true&useCursorFetch=true&defaultFetchSize=2")) {
      try (var connection = DriverManager.getConnection(url + options)) {
        exercise(connection, args[1]);
      }
    }
  }

  static void exercise(Connection connection, String database) throws SQLException {
    var statement = connection.createStatement();
    statement.execute("CREATE TABLE shop (id INT PRIMARY KEY)");
    statement.execute("CREATE TABLE sale (id BIGINT AUTO_INCREMENT PRIMARY KEY, amount DECIMAL(9, 2), at DATETIME(3))");
    statement.execute("ALTER TABLE sale ADD shop_id INT, ADD paid BOOLEAN DEFAULT TRUE, ADD FOREIGN KEY (shop_id) REFERENCES shop (id)");

    var metadata = connection.getMetaData();
    expect(List.of("sale", "shop"), column(metadata.getTables(database, null, "%", new String[] {"TABLE"}), "TABLE_NAME"));
    expect(List.of("BIGINT", "DECIMAL", "DATETIME", "INT", "BIT"), column(metadata.getColumns(database, null, "sale", "%"), "TYPE_NAME"));
    expect(List.of("id"), column(metadata.getPrimaryKeys(database, null, "sale"), "COLUMN_NAME"));
    expect(List.of("shop"), column(metadata.getImportedKeys(database, null, "sale"), "PKTABLE_NAME"));
    expect(List.of("id", "shop_id"), column(metadata.getIndexInfo(database, null, "sale", false, true), "COLUMN_NAME"));

    var at = LocalDateTime.of(2024, 2, 29, 1, 2, 3, 456_000_000);
    connection.setAutoCommit(false);
    connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
    var insert = connection.prepareStatement("INSERT INTO sale (amount, at) VALUES (?, ?)", Statement.RETURN_GENERATED_KEYS);
    for (var amount : List.of("1.25", "2.50", "-0.05")) {
      insert.setBigDecimal(1, new BigDecimal(amount));
      insert.setObject(2, at);
      insert.addBatch();
    }
    insert.executeBatch();
    expect(List.of("1", "2", "3"), column(insert.getGeneratedKeys(), "GENERATED_KEY"));
    var savepoint = connection.setSavepoint();
    expect(3, statement.executeUpdate("DELETE FROM sale"));
    connection.rollback(savepoint);
    connection.commit();

    var select = connection.prepareStatement("SELECT amount, at, paid FROM sale WHERE at = ? ORDER BY amount");
    select.setObject(1, at);
    expect(List.of("-0.05", "1.25", "2.50"), column(select.executeQuery(), "amount"));
    var row = select.executeQuery();
    row.next();
    expect(List.of(new BigDecimal("-0.05"), at, true), List.of(row.getObject(1), row.getObject(2), row.getObject(3)));
    statement.execute("DROP TABLE sale, shop");
  }

  static List<String> column(ResultSet rows, String name) throws SQLException {
    var values = new ArrayList<String>();
    while (rows.next()) values.add(rows.getString(name));
    return values;
  }

  static void expect(Object expected, Object actual) {
    if (!expected.equals(actual)) throw new AssertionError("expected " + expected + " but got " + actual);
  }
}
