"""Django's contrib apps, migrated forward and back, over PyMySQL. Run as: PROGRAM PORT DATABASE."""

import io
import sys
from datetime import datetime, timezone

import django
import pymysql
from django.conf import settings
from django.core.management import call_command

pymysql.version_info = (2, 2, 1, "final", 0)  # Django asks for this version of mysqlclient, whose API PyMySQL has.
pymysql.install_as_MySQLdb()
APPS = ["admin", "auth", "contenttypes", "sessions", "sites", "flatpages", "redirects"]
settings.configure(
    SECRET_KEY="not a secret",
    INSTALLED_APPS=[f"django.contrib.{app}" for app in APPS],
    DATABASES={
        "default": {"ENGINE": "django.db.backends.mysql", "HOST": "127.0.0.1", "PORT": sys.argv[1], "USER": "root", "NAME": sys.argv[2]}
    },
)
django.setup()

from django.contrib.auth.models import Group, Permission, User
from django.db import IntegrityError, connection, transaction
from django.db.models import Count, Exists, OuterRef
from django.db.models.functions import TruncMonth

call_command("migrate", verbosity=0)
models = io.StringIO()
call_command("inspectdb", "auth_user", "auth_user_groups", stdout=models)
assert "username = models.CharField(unique=True, max_length=150" in models.getvalue(), models.getvalue()
assert "user = models.ForeignKey(AuthUser" in models.getvalue(), models.getvalue()

with transaction.atomic():
    ada = User.objects.create(username="Ada", date_joined=datetime(2024, 2, 29, 12, tzinfo=timezone.utc))
    editors = Group.objects.create(name="editors")
    editors.permissions.set(Permission.objects.filter(codename__endswith="_flatpage"))
    ada.groups.add(editors)
    try:
        with transaction.atomic():
            User.objects.create(username="Ada")
        raise AssertionError("a duplicate was accepted")
    except IntegrityError:
        pass
    User.objects.select_for_update().get(pk=ada.pk)

assert User.objects.get(username__startswith="Ad").has_perm("flatpages.change_flatpage")
assert list(Group.objects.annotate(n=Count("permissions")).values_list("name", "n")) == [("editors", 4)]
assert User.objects.filter(Exists(Group.objects.filter(user=OuterRef("pk")))).count() == 1
month = User.objects.annotate(month=TruncMonth("date_joined", tzinfo=timezone.utc)).get().month
assert month == datetime(2024, 2, 1, tzinfo=timezone.utc)
ada.delete()

for app in APPS:
    call_command("migrate", app, "zero", verbosity=0)
assert connection.introspection.table_names() == ["django_migrations"]
