"""SQLAlchemy's ORM, its reflection and Alembic's operations, over PyMySQL. Run as: PROGRAM PORT DATABASE."""

import sys
from datetime import datetime
from decimal import Decimal

import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import orm

engine = sa.create_engine(f"mysql+pymysql://root@127.0.0.1:{sys.argv[1]}/{sys.argv[2]}")
Base = orm.declarative_base()


class Customer(Base):
    __tablename__ = "customer"
    id = sa.Column(sa.Integer, primary_key=True)
    name = sa.Column(sa.String(80), nullable=False, unique=True, comment="In full")
    invoices = orm.relationship("Invoice")


class Invoice(Base):
    __tablename__ = "invoice"
    id = sa.Column(sa.Integer, primary_key=True)
    customer_id = sa.Column(sa.ForeignKey("customer.id", ondelete="CASCADE"), index=True)
    total = sa.Column(sa.Numeric(10, 2), nullable=False)
    issued = sa.Column(sa.DateTime)
    __table_args__ = (sa.CheckConstraint("total >= 0", name="not_negative"),)


with engine.begin() as connection:
    migration = Operations(MigrationContext.configure(connection))
    migration.create_table("customer", sa.Column("id", sa.Integer, primary_key=True), sa.Column("title", sa.String(9)))
    connection.execute(sa.text("INSERT INTO customer (title) VALUES ('Zoë')"))
    migration.alter_column("customer", "title", new_column_name="name", type_=sa.String(80), nullable=False, comment="In full")
    migration.create_unique_constraint("name", "customer", ["name"])
Base.metadata.create_all(engine)

with engine.connect() as connection:
    assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
inspector = sa.inspect(engine)
assert inspector.get_foreign_keys("invoice")[0]["options"] == {"ondelete": "CASCADE"}
assert [check["name"] for check in inspector.get_check_constraints("invoice")] == ["not_negative"]

issued = datetime(2024, 2, 29, 12, 30)
with orm.Session(engine) as session, session.begin():
    zoe = session.scalars(sa.select(Customer).with_for_update()).one()
    zoe.invoices = [Invoice(total=Decimal(total), issued=issued) for total in ("10.25", "0.50")]
    try:
        with session.begin_nested():
            session.add(Customer(name="Zoë"))
        raise AssertionError("a duplicate was accepted")
    except sa.exc.IntegrityError:
        pass

with orm.Session(engine) as session:
    query = sa.select(Customer.name, sa.func.sum(Invoice.total), sa.func.max(Invoice.issued)).join(Invoice)
    assert session.execute(query.group_by(Customer.id)).all() == [("Zoë", Decimal("10.75"), issued)]

Base.metadata.drop_all(engine)
assert sa.inspect(engine).get_table_names() == []
